# The grocery example, for one machine. Every port is on loopback, and nothing asks for a token.
#
#   mvn package -Dquick -DskipTests && docker compose up --build
services:
  kafka:
    image: apache/kafka:4.4.0
    ports:
      - "127.0.0.1:${KAFKA_PORT:-9092}:9092"
    volumes:
      - kafka:/var/lib/kafka/data
    environment:
      CLUSTER_ID: bGl2ZWZldGNoLWRlbW8tMQ
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_LISTENERS: HOST://:9092,INTERNAL://:19092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: HOST://127.0.0.1:${KAFKA_PORT:-9092},INTERNAL://kafka:19092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: HOST:PLAINTEXT,INTERNAL:PLAINTEXT,CONTROLLER:PLAINTEXT
      # Transactions hang unless the broker can reach this listener of its own.
      KAFKA_INTER_BROKER_LISTENER_NAME: INTERNAL
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      # One broker has no replica to fall back on, so every write is synced to disk.
      KAFKA_LOG_FLUSH_INTERVAL_MESSAGES: 1
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_OFFSETS_TOPIC_NUM_PARTITIONS: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
      KAFKA_TRANSACTION_STATE_LOG_NUM_PARTITIONS: 1
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: 0
      KAFKA_ADD_PARTITIONS_TO_TXN_RETRY_BACKOFF_MS: 1
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
    healthcheck:
      test: ["CMD", "/opt/kafka/bin/kafka-cluster.sh", "cluster-id", "--bootstrap-server", "kafka:19092"]
      interval: 10s
      timeout: 30s
      start_period: 1m

  postgres:
    image: postgres:17
    ports:
      - "127.0.0.1:${POSTGRES_PORT:-5433}:5432"
    volumes:
      - postgres:/var/lib/postgresql/data
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-livefetch}
    healthcheck:
      test: ["CMD", "pg_isready", "-h", "127.0.0.1", "-U", "postgres"]
      interval: 3s
      start_period: 1m

  livefetch:
    build: deploy
    image: livefetch:0.1.0
    restart: unless-stopped
    stop_grace_period: 40s
    read_only: true
    tmpfs: ["/tmp:exec"]
    ports:
      - "127.0.0.1:${HTTP_PORT:-8080}:8080"
    volumes:
      - ./examples/groceries:/model:ro
    environment:
      LIVEFETCH_MODEL: /model/model.yaml
      LIVEFETCH_KAFKA: kafka:19092
      LIVEFETCH_DB: jdbc:postgresql://postgres/postgres?user=postgres
      LIVEFETCH_DB_PASSWORD: ${POSTGRES_PASSWORD:-livefetch}
      LIVEFETCH_INSECURE: "true"
      LIVEFETCH_LOCALHOST_ONLY: "true"
      JAVA_OPTS: -Xmx1g
    depends_on:
      kafka: {condition: service_healthy}
      postgres: {condition: service_healthy}

volumes:
  kafka:
  postgres:
