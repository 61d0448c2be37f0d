# The whole system on one machine, fed by the demo's trucks. See docs/deployment.md.
#   export WEARPLAN_WRITE_TOKEN=$(openssl rand -hex 24)
#   docker compose up --build
name: wearplan

x-wearplan: &wearplan
  build: {context: ., dockerfile: deploy/Dockerfile}
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  stop_grace_period: 30s
  depends_on:
    kafka: {condition: service_healthy}
  volumes:
    - ./wearplan/evaluation/demo_fleet.yaml:/etc/wearplan/fleet.yaml:ro

x-settings: &settings
  WEARPLAN_BROKER: kafka:19092
  WEARPLAN_PARTITIONS: "8"

services:
  kafka:
    image: apache/kafka:4.1.1
    restart: unless-stopped
    ports: ["127.0.0.1:9092:9092"]
    volumes: ["kafka:/var/lib/kafka/data"]
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_LISTENERS: INSIDE://:19092,OUTSIDE://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: INSIDE://kafka:19092,OUTSIDE://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INSIDE:PLAINTEXT,OUTSIDE:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-topics.sh, --bootstrap-server, "kafka:19092", --list]
      interval: 10s
      timeout: 20s
      start_period: 1m

  # Each replica's worker id is its container's host name.
  worker:
    <<: *wearplan
    command: [serve, /etc/wearplan/fleet.yaml, --roles, "monitor,decision"]
    environment: *settings
    deploy: {replicas: 2}

  web:
    <<: *wearplan
    command: [serve, /etc/wearplan/fleet.yaml, --roles, web]
    ports: ["127.0.0.1:8000:8000"]
    environment:
      <<: *settings
      WEARPLAN_WRITE_TOKEN: ${WEARPLAN_WRITE_TOKEN:?set it to the output of openssl rand -hex 24}

  feed:
    <<: *wearplan
    command: [demo, --feed-only]
    environment: *settings
    healthcheck: {disable: true}

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    ports: ["127.0.0.1:9090:9090"]
    volumes: ["./deploy/prometheus:/etc/prometheus:ro"]

  grafana:
    image: grafana/grafana:12.1.0
    restart: unless-stopped
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./deploy/grafana/provisioning:/etc/grafana/provisioning:ro
      - ./deploy/grafana/dashboards:/etc/grafana/dashboards:ro
    environment: # anyone on this machine may look, and there is no account to log in to
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_DISABLE_LOGIN_FORM: "true"
      GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION: "true"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/wearplan.json

volumes:
  kafka:
