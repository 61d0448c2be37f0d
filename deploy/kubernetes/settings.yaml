# Any variable in docs/settings.md. Tokens and passwords go in the Secret wearplan-secrets.
apiVersion: v1
kind: ConfigMap
metadata: {name: wearplan-settings}
data:
  WEARPLAN_BROKER: kafka:9092
  WEARPLAN_PARTITIONS: "24"
  WEARPLAN_ALLOWED_HOSTS: wearplan-web # add the name that the Ingress gives the dashboard
