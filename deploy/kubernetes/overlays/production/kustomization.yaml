# At least two pods of each service, spread over nodes, and one NATS server a node.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: lotwise
resources: [../../base]
replicas:
  - {name: lotwise-gateway, count: 2}
  - {name: lotwise-rescheduler, count: 2}
  - {name: lotwise-conflict-analyzer, count: 2}
patches:
  - target: {kind: HorizontalPodAutoscaler}
    patch: |
      - {op: replace, path: /spec/minReplicas, value: 2}
      - {op: replace, path: /spec/maxReplicas, value: 8}
  - target: {kind: Deployment}
    patch: |
      - op: add
        path: /spec/template/spec/topologySpreadConstraints
        value:
          - maxSkew: 1
            topologyKey: kubernetes.io/hostname
            whenUnsatisfiable: ScheduleAnyway
            labelSelector:
              matchLabels: {app.kubernetes.io/part-of: lotwise}
            matchLabelKeys: [pod-template-hash]
  - target: {kind: StatefulSet}
    patch: |
      - op: add
        path: /spec/template/spec/affinity
        value:
          podAntiAffinity:
            requiredDuringSchedulingIgnoredDuringExecution:
              - topologyKey: kubernetes.io/hostname
                labelSelector:
                  matchLabels: {app.kubernetes.io/name: lotwise-nats}
