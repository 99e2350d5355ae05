# Nothing comes in but what these allow. Namespaces are let in by label:
# lotwise/client=true for the MES and the ingress, lotwise/monitoring=true for Prometheus.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: lotwise
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/part-of: lotwise}
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels: {lotwise/monitoring: "true"}
      ports: [{port: 7490}, {port: 8222}]
  egress:
    - to:
        - podSelector:
            matchLabels: {app.kubernetes.io/part-of: lotwise}
    - ports: [{port: 53, protocol: UDP}, {port: 53, protocol: TCP}]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: lotwise-gateway
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: lotwise-gateway}
  ingress:
    - from:
        - namespaceSelector:
            matchLabels: {lotwise/client: "true"}
      ports: [{port: 7400}, {port: 7480}]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: lotwise-behind-the-gateway
spec:
  podSelector:
    matchExpressions:
      - key: app.kubernetes.io/name
        operator: In
        values: [lotwise-solver, lotwise-simulator, lotwise-conflict-analyzer, lotwise-rescheduler]
  ingress:
    - from:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: lotwise-gateway}
      ports: [{port: 7400}]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: lotwise-nats
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: lotwise-nats}
  ingress:
    - from:
        - podSelector:
            matchExpressions:
              - {key: app.kubernetes.io/name, operator: In, values: [lotwise-gateway, lotwise-rescheduler]}
        - namespaceSelector:
            matchLabels: {lotwise/client: "true"}
      ports: [{port: 4222}]
    - from:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: lotwise-nats}
      ports: [{port: 6222}]
