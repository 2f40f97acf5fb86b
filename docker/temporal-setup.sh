#!/bin/sh
# Prepares Temporal: "schema" before the server starts, "namespace" afterwards. Each may be run again.
set -eu

# prepare DATABASE SCHEMA. With a later release's tools, this is also the upgrade.
prepare() {
  temporal-sql-tool --database "$1" create-database
  temporal-sql-tool --database "$1" setup-schema --version 0.0
  temporal-sql-tool --database "$1" update-schema --schema-name "postgresql/v12/$2"
}

patiently() {
  tries=0
  until "$@"; do
    tries=$((tries + 1))
    if [ "$tries" -ge 60 ]; then
      echo "Gave up on: $*. See the log of the service temporal." >&2
      exit 1
    fi
    sleep 2
  done
}

make_namespace() {
  temporal operator namespace describe --namespace "$TEMPORAL_NAMESPACE" >/dev/null 2>&1 ||
    temporal operator namespace create --namespace "$TEMPORAL_NAMESPACE" --retention 720h
}

case "${1-}" in
schema)
  prepare temporal temporal
  prepare temporal_visibility visibility
  ;;
namespace)
  patiently make_namespace
  # A new namespace takes some seconds to reach the server's caches.
  patiently temporal workflow count --namespace "$TEMPORAL_NAMESPACE"
  ;;
*)
  echo "Say what to prepare: schema or namespace." >&2
  exit 1
  ;;
esac
