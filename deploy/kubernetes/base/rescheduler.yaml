apiVersion: apps/v1
kind: Deployment
metadata:
  name: lotwise-rescheduler
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: lotwise-rescheduler}
  template:
    metadata:
      labels: {app.kubernetes.io/name: lotwise-rescheduler}
    spec:
      containers:
        - name: lotwise
          args: [serve, rescheduler]
          resources:
            requests: {cpu: "500m", memory: 512Mi}
            limits: {cpu: "1", memory: 2Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: lotwise-rescheduler
spec:
  clusterIP: None # headless, so that the gateway balances its calls over the pods
  publishNotReadyAddresses: true # one stalled plant makes a pod unready, and it has others
  selector: {app.kubernetes.io/name: lotwise-rescheduler}
  ports:
    - {name: grpc, port: 7400}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: lotwise-rescheduler
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: lotwise-rescheduler}
