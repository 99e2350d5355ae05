apiVersion: apps/v1
kind: Deployment
metadata:
  name: lotwise-conflict-analyzer
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: lotwise-conflict-analyzer}
  template:
    metadata:
      labels: {app.kubernetes.io/name: lotwise-conflict-analyzer}
    spec:
      containers:
        - name: lotwise
          args: [serve, conflict-analyzer]
          resources:
            requests: {cpu: "100m", memory: 256Mi}
            limits: {cpu: "1", memory: 1Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: lotwise-conflict-analyzer
spec:
  clusterIP: None # headless, so that the gateway balances its calls over the pods
  selector: {app.kubernetes.io/name: lotwise-conflict-analyzer}
  ports:
    - {name: grpc, port: 7400}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: lotwise-conflict-analyzer
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: lotwise-conflict-analyzer}
