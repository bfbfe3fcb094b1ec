# Set the three secrets first, for instance in a file named .env. See docs/operations.md.
services:
  masterdata:
    build: .
    restart: unless-stopped
    stop_grace_period: 70s
    depends_on:
      mongo:
        condition: service_healthy
    environment:
      MASTERDATA_ADMIN_KEY: ${MASTERDATA_ADMIN_KEY:?set it to the output of openssl rand -hex 32}
      MASTERDATA_MONGO_URL: mongodb://masterdata:${MONGO_PASSWORD:?set it to the output of openssl rand -hex 32}@mongo/masterdata?replicaSet=rs0
    ports:
      - 127.0.0.1:8000:8000
    volumes:
      - backup:/data

  mongo:
    # MongoDB 8 does not start on Linux 6.19 to 7.0.13 (SERVER-121912); 7.0 does.
    image: ${MONGO_IMAGE:-mongo:7.0}
    restart: unless-stopped
    environment:
      MONGO_INITDB_ROOT_USERNAME: root
      MONGO_INITDB_ROOT_PASSWORD: ${MONGO_ROOT_PASSWORD:?set it to the output of openssl rand -hex 32}
      MONGO_PASSWORD: ${MONGO_PASSWORD:?set it to the output of openssl rand -hex 32}
    # A replica set with authentication needs a key file, even with one member.
    entrypoint:
      - bash
      - -ec
      - |
        key=/data/configdb/replica.key
        [ -s "$$key" ] || head -c 96 /dev/urandom | base64 > "$$key"
        chown mongodb:mongodb "$$key"
        chmod 400 "$$key"
        exec docker-entrypoint.sh mongod --replSet rs0 --keyFile "$$key" --bind_ip_all \
          --setParameter transactionLifetimeLimitSeconds=300
    # The first checks also initiate the set and create the server's user. They ask for "mongo" and not
    # localhost, where the image's own set-up briefly runs another mongod.
    healthcheck:
      test:
        - CMD
        - mongosh
        - --quiet
        - mongodb://mongo/admin?directConnection=true
        - --eval
        - |
          db.auth("root", process.env.MONGO_INITDB_ROOT_PASSWORD);
          try { rs.status(); } catch { rs.initiate({ _id: "rs0", members: [{ _id: 0, host: "mongo:27017" }] }); }
          if (!db.hello().isWritablePrimary) quit(1);
          const own = db.getSiblingDB("masterdata");
          if (!own.getUser("masterdata")) {
            own.createUser({ user: "masterdata", pwd: process.env.MONGO_PASSWORD, roles: ["readWrite"] });
          }
      interval: 5s
      timeout: 15s
      start_period: 60s
    volumes:
      - database:/data/db
      - database-key:/data/configdb

volumes:
  backup:
  database:
  database-key:
