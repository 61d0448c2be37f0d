# A StatefulSet, so that a worker returns with the same id (its host name) and its own state.
apiVersion: apps/v1
kind: StatefulSet
metadata: {name: wearplan-worker}
spec:
  serviceName: wearplan-worker
  replicas: 2
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app: wearplan, component: worker}
  template:
    metadata:
      labels: {app: wearplan, component: worker}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "8000"}
    spec:
      enableServiceLinks: false # a Service named wearplan would set WEARPLAN_PORT
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 60
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: worker
          image: wearplan:0.1.0
          args: [serve, /etc/wearplan/fleet.yaml, --roles, "monitor,decision"]
          envFrom:
            - configMapRef: {name: wearplan-settings}
            - secretRef: {name: wearplan-secrets}
          ports:
            - {name: http, containerPort: 8000}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 90
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 10
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            requests: {cpu: "1", memory: 1536Mi}
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: data, mountPath: /data}
            - {name: tmp, mountPath: /tmp}
            - {name: fleet, mountPath: /etc/wearplan, readOnly: true}
      volumes:
        - {name: tmp, emptyDir: {}}
        - {name: fleet, configMap: {name: wearplan-fleet}}
  volumeClaimTemplates:
    - metadata: {name: data}
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 10Gi}
---
apiVersion: v1
kind: Service
metadata: {name: wearplan-worker}
spec:
  clusterIP: None
  publishNotReadyAddresses: true # a worker that is not ready must still be scraped
  selector: {app: wearplan, component: worker}
  ports:
    - {name: http, port: 8000, targetPort: http}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {name: wearplan-worker}
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app: wearplan, component: worker}
