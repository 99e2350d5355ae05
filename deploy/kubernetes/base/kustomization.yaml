# Expects two secrets, lotwise-credentials and lotwise-tls. See docs/operations.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
labels:
  - pairs: {app.kubernetes.io/part-of: lotwise}
    includeTemplates: true
resources:
  - gateway.yaml
  - solver.yaml
  - simulator.yaml
  - conflict-analyzer.yaml
  - rescheduler.yaml
  - nats.yaml
  - network-policies.yaml
patches:
  - path: every-service.yaml
    target: {kind: Deployment}
configMapGenerator:
  - name: lotwise
    envs: [lotwise.env]
  - name: lotwise-nats
    files: [nats.conf]
images:
  - {name: lotwise, newTag: 0.1.0}
