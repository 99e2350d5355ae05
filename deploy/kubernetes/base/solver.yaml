apiVersion: apps/v1
kind: Deployment
metadata:
  name: lotwise-solver
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: lotwise-solver}
  template:
    metadata:
      labels: {app.kubernetes.io/name: lotwise-solver}
    spec:
      containers:
        - name: lotwise
          args: [serve, solver]
          # A search takes all the cores of the limit, so one runs at a time.
          env:
            - {name: LOTWISE_CONCURRENCY, value: "1"}
          resources:
            requests: {cpu: "1", memory: 1Gi}
            limits: {cpu: "2", memory: 2Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: lotwise-solver
spec:
  clusterIP: None # headless, so that the gateway balances its calls over the pods
  selector: {app.kubernetes.io/name: lotwise-solver}
  ports:
    - {name: grpc, port: 7400}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: lotwise-solver
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: lotwise-solver}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: lotwise-solver
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: lotwise-solver}
  minReplicas: 1
  maxReplicas: 4
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 70}
