apiVersion: apps/v1
kind: Deployment
metadata:
  name: lotwise-gateway
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: lotwise-gateway}
  template:
    metadata:
      labels: {app.kubernetes.io/name: lotwise-gateway}
    spec:
      containers:
        - name: lotwise
          args: [serve, gateway]
          ports:
            - {name: https, containerPort: 7480}
          resources:
            requests: {cpu: "250m", memory: 512Mi}
            limits: {cpu: "2", memory: 2Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: lotwise-gateway
spec:
  selector: {app.kubernetes.io/name: lotwise-gateway}
  ports:
    - {name: grpc, port: 7400}
    - {name: https, port: 7480}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: lotwise-gateway
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: lotwise-gateway}
