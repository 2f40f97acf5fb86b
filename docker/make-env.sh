#!/bin/sh
# Writes .env beside this script, with a new random value for each secret of compose.yaml.
set -eu
file="$(dirname "$0")/.env"
if [ -e "$file" ]; then
  echo "$file exists, and the databases may depend on its secrets. Keep it, or remove it with their volumes." >&2
  exit 1
fi

umask 077
for name in ADMIN_PASSWORD ENCRYPTION_KEY MONGODB_PASSWORD MONGODB_ROOT_PASSWORD MONGODB_MEMBER_KEY POSTGRES_PASSWORD; do
  # Hexadecimal, so that it needs no escaping in a URI.
  echo "$name=$(od -An -N24 -tx1 /dev/urandom | tr -d ' \n')"
done >"$file"
echo "Wrote $file. The API's client is admin, and its secret is ADMIN_PASSWORD there."
