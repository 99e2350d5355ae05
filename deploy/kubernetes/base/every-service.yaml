# What the five Deployments have in common.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: any
spec:
  template:
    metadata:
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "7490"
    spec:
      automountServiceAccountToken: false
      # Kubernetes would set LOTWISE_*_PORT variables of its own.
      enableServiceLinks: false
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: lotwise
          image: lotwise
          command: [lotwise]
          envFrom:
            - configMapRef: {name: lotwise}
          env:
            - name: LOTWISE_REPLICA
              valueFrom: {fieldRef: {fieldPath: metadata.name}}
          ports:
            - {name: grpc, containerPort: 7400}
            - {name: admin, containerPort: 7490}
          startupProbe:
            httpGet: {path: /healthz, port: admin}
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: admin}
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: admin}
            periodSeconds: 3
            timeoutSeconds: 3
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: credentials, mountPath: /etc/lotwise/credentials, readOnly: true}
            - {name: tls, mountPath: /etc/lotwise/tls, readOnly: true}
            - {name: scratch, mountPath: /tmp}
      volumes:
        - name: credentials
          secret: {secretName: lotwise-credentials, defaultMode: 0440}
        - name: tls
          secret: {secretName: lotwise-tls, defaultMode: 0440}
        - name: scratch
          emptyDir: {sizeLimit: 1Gi}
