apiVersion: apps/v1
kind: Deployment
metadata:
  name: lotwise-simulator
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: lotwise-simulator}
  template:
    metadata:
      labels: {app.kubernetes.io/name: lotwise-simulator}
    spec:
      containers:
        - name: lotwise
          args: [serve, simulator]
          resources:
            requests: {cpu: "500m", memory: 512Mi}
            limits: {cpu: "2", memory: 2Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: lotwise-simulator
spec:
  clusterIP: None # headless, so that the gateway balances its calls over the pods
  selector: {app.kubernetes.io/name: lotwise-simulator}
  ports:
    - {name: grpc, port: 7400}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: lotwise-simulator
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: lotwise-simulator}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: lotwise-simulator
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: lotwise-simulator}
  minReplicas: 1
  maxReplicas: 4
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 70}
