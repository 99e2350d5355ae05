# Production, on a NATS that the plant runs already. Put its address here.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: lotwise
resources: [../production]
configMapGenerator:
  - name: lotwise
    behavior: merge
    literals:
      - LOTWISE_NATS=tls://nats.example:4222
      # Taken as 1 on a single server. A cluster must have this many.
      - LOTWISE_STREAM_REPLICAS=3
      - LOTWISE_STORE_MIB=8192
patches:
  - target: {name: lotwise-nats.*}
    patch: |
      {$patch: delete, apiVersion: v1, kind: Any, metadata: {name: any}}
  - target: {kind: NetworkPolicy, name: lotwise}
    patch: |
      - {op: add, path: /spec/egress/-, value: {ports: [{port: 4222}]}}
