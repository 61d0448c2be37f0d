# The dashboard and the API. They keep no state: each replica reads the output topics itself.
apiVersion: apps/v1
kind: Deployment
metadata: {name: wearplan-web}
spec:
  replicas: 2
  selector:
    matchLabels: {app: wearplan, component: web}
  template:
    metadata:
      labels: {app: wearplan, component: web}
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
        - name: web
          image: wearplan:0.1.0
          args: [serve, /etc/wearplan/fleet.yaml, --roles, web]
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
            requests: {cpu: 250m, memory: 512Mi}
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
        - {name: data, emptyDir: {}}
        - {name: tmp, emptyDir: {}}
        - {name: fleet, configMap: {name: wearplan-fleet}}
---
apiVersion: v1
kind: Service
metadata: {name: wearplan-web}
spec:
  selector: {app: wearplan, component: web}
  ports:
    - {name: http, port: 80, targetPort: http}
