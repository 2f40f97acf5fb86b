# ./make-env.sh && docker compose up -d --build. See docs/production.md.
name: durable-vnfm

x-vnfm: &vnfm
  build:
    context: ..
    dockerfile: docker/Dockerfile
  restart: unless-stopped
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ['no-new-privileges:true']
  stop_grace_period: 30s
  networks: [front, back]
  depends_on:
    mongodb-setup: { condition: service_completed_successfully }
    temporal-namespace: { condition: service_completed_successfully }
  deploy: { replicas: 2 }

x-vnfm-environment: &vnfm-environment
  MONGODB_URI: mongodb://vnfm:${MONGODB_PASSWORD:?run make-env.sh}@mongodb-1,mongodb-2,mongodb-3/vnfm?replicaSet=vnfm
  TEMPORAL_ADDRESS: temporal:7233
  TEMPORAL_NAMESPACE: vnfm
  VNFM_ENCRYPTION_KEY: ${ENCRYPTION_KEY:?run make-env.sh}
  VNFM_SECURITY_USER_NAME: admin
  VNFM_SECURITY_USER_PASSWORD: ${ADMIN_PASSWORD:?run make-env.sh}
  VNFM_SERVER_PUBLIC_URL: ${PUBLIC_URL:-http://localhost:8250}
  VNFM_TEMPORAL_UI_URL: http://localhost:8233

x-mongodb: &mongodb
  image: mongo:8.0
  restart: unless-stopped
  networks: [back]
  # mongod takes the members' key only from a file that is its own alone.
  entrypoint:
    - sh
    - -ec
    - |
      install -o mongodb -m 0400 /dev/null /etc/member.key
      printenv MEMBER_KEY >/etc/member.key
      exec docker-entrypoint.sh "$$@"
    - sh
  command: [mongod, --replSet, vnfm, --keyFile, /etc/member.key, --bind_ip_all, --wiredTigerCacheSizeGB, '1']
  environment: &mongodb-environment
    MEMBER_KEY: ${MONGODB_MEMBER_KEY:?run make-env.sh}
  healthcheck:
    # Not on loopback, where the image runs a temporary server at the first start.
    test: [CMD-SHELL, 'mongosh --quiet --host "$$(hostname)" --eval "db.hello().ok"']
    interval: 10s
    timeout: 10s
    start_period: 60s

x-temporal-tools: &temporal-tools
  image: temporalio/admin-tools:1.31.2
  restart: 'no'
  networks: [back]

services:
  proxy:
    image: nginx:1.30
    restart: unless-stopped
    user: '101:101'
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    networks: [front]
    ports: ['127.0.0.1:8250:8250']
    volumes: ['./nginx.conf:/etc/nginx/nginx.conf:ro']
    depends_on:
      api: { condition: service_healthy }
    healthcheck:
      test: [CMD, curl, -fsS, 'http://127.0.0.1:8250/health/live']
      interval: 10s

  api:
    <<: *vnfm
    command: [serve, --role, api]
    environment:
      <<: *vnfm-environment
      # Docker's own address pools. Only the proxy's port is published.
      VNFM_SERVER_TRUSTED_PROXIES: 172.16.0.0/12,192.168.0.0/16

  worker:
    <<: *vnfm
    command: [serve, --role, worker]
    environment: *vnfm-environment
    # ICMP probes without root or a capability.
    sysctls: { net.ipv4.ping_group_range: 1000 1000 }

  mongodb-1:
    <<: *mongodb
    volumes: ['mongodb-1:/data/db']
    # Only one member may have data before the set is formed.
    environment:
      <<: *mongodb-environment
      MONGO_INITDB_ROOT_USERNAME: root
      MONGO_INITDB_ROOT_PASSWORD: ${MONGODB_ROOT_PASSWORD:?run make-env.sh}

  mongodb-2:
    <<: *mongodb
    volumes: ['mongodb-2:/data/db']

  mongodb-3:
    <<: *mongodb
    volumes: ['mongodb-3:/data/db']

  mongodb-setup:
    image: mongo:8.0
    restart: 'no'
    networks: [back]
    command: [mongosh, --quiet, --nodb, --file, /setup.js]
    volumes: ['./mongodb-setup.js:/setup.js:ro']
    environment:
      MEMBERS: mongodb-1:27017,mongodb-2:27017,mongodb-3:27017
      ROOT_PASSWORD: ${MONGODB_ROOT_PASSWORD:?run make-env.sh}
      VNFM_PASSWORD: ${MONGODB_PASSWORD:?run make-env.sh}
    depends_on:
      mongodb-1: { condition: service_healthy }
      mongodb-2: { condition: service_healthy }
      mongodb-3: { condition: service_healthy }

  postgresql:
    image: postgres:16
    restart: unless-stopped
    networks: [back]
    volumes: ['postgresql:/var/lib/postgresql/data']
    environment:
      POSTGRES_USER: temporal
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?run make-env.sh}
    healthcheck:
      # Over TCP, which the temporary server of the first start does not offer.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, temporal]
      interval: 5s
      start_period: 60s

  temporal-schema:
    <<: *temporal-tools
    command: [sh, /setup.sh, schema]
    volumes: ['./temporal-setup.sh:/setup.sh:ro']
    environment:
      SQL_PLUGIN: postgres12
      SQL_HOST: postgresql
      SQL_PORT: '5432'
      SQL_USER: temporal
      SQL_PASSWORD: ${POSTGRES_PASSWORD:?run make-env.sh}
    depends_on:
      postgresql: { condition: service_healthy }

  temporal:
    image: temporalio/server:1.31.2
    restart: unless-stopped
    networks: [back]
    volumes: ['./temporal-dynamic.yaml:/etc/temporal/config/dynamicconfig/docker.yaml:ro']
    environment:
      DB: postgres12
      DB_PORT: '5432'
      POSTGRES_SEEDS: postgresql
      POSTGRES_USER: temporal
      POSTGRES_PWD: ${POSTGRES_PASSWORD:?run make-env.sh}
      BIND_ON_IP: 0.0.0.0
      # It can never be changed afterwards.
      NUM_HISTORY_SHARDS: '64'
    depends_on:
      temporal-schema: { condition: service_completed_successfully }
    healthcheck:
      test: [CMD, nc, -z, 127.0.0.1, '7233']
      interval: 5s
      start_period: 60s

  temporal-namespace:
    <<: *temporal-tools
    command: [sh, /setup.sh, namespace]
    volumes: ['./temporal-setup.sh:/setup.sh:ro']
    environment:
      TEMPORAL_ADDRESS: temporal:7233
      TEMPORAL_NAMESPACE: vnfm
    depends_on:
      temporal: { condition: service_healthy }

  temporal-ui:
    image: temporalio/ui:2.52.0
    restart: unless-stopped
    networks: [ui, back]
    # It has no login, and can steer operations.
    ports: ['127.0.0.1:8233:8080']
    environment:
      TEMPORAL_ADDRESS: temporal:7233
      TEMPORAL_DEFAULT_NAMESPACE: vnfm
      TEMPORAL_DISABLE_NEWS_FETCH: 'true'
    depends_on:
      temporal-namespace: { condition: service_completed_successfully }
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, 'http://127.0.0.1:8080/healthz']
      interval: 10s

networks:
  front:
  ui:
  # No way in or out.
  back: { internal: true }

volumes:
  mongodb-1:
  mongodb-2:
  mongodb-3:
  postgresql:
