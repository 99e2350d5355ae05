# One pod of each service, with small requests and no autoscaling, for a cluster of one node.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: lotwise-dev
resources: [../../base]
configMapGenerator:
  - name: lotwise
    behavior: merge
    literals: ["LOTWISE_STORE_MIB=1024"]
patches:
  - target: {kind: HorizontalPodAutoscaler}
    patch: |
      {$patch: delete, apiVersion: autoscaling/v2, kind: HorizontalPodAutoscaler, metadata: {name: any}}
  - target: {kind: Deployment|StatefulSet}
    patch: |
      - {op: replace, path: /spec/template/spec/containers/0/resources/requests, value: {cpu: 50m, memory: 128Mi}}
  - target: {kind: StatefulSet}
    patch: |
      - {op: replace, path: /spec/volumeClaimTemplates/0/spec/resources/requests/storage, value: 2Gi}
