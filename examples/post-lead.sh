#!/bin/sh
# Posts a lead and prints its id:  sh post-lead.sh YOUR_ID PHONE
# Set LEADGATE_URL, CLIENT_ID and CLIENT_SECRET. Tokens are kept in tokens.json between runs.
set -eu
umask 077

# Prints the status. curl tries again after no answer, a 429 or a 5xx, and honours Retry-After.
post() {
  path=$1
  shift
  curl -s --max-time 15 --retry 5 --retry-all-errors -o reply.json -w '%{http_code}' "$LEADGATE_URL$path" "$@"
}

value() { sed -n "s/.*\"$1\":\"\([^\"]*\)\".*/\1/p" "$2"; }
fail() { cat reply.json >&2 && exit 1; }
ask() { [ "$(post /oauth/token -u "$CLIENT_ID:$CLIENT_SECRET" "$@")" = 200 ] && mv reply.json tokens.json; }

renew_tokens() {
  [ -f tokens.json ] && ask -d grant_type=refresh_token -d "refresh_token=$(value refresh_token tokens.json)" && return
  ask -d grant_type=client_credentials || fail
}

send() {
  post /api/v1/leads -H "Authorization: Bearer $(value access_token tokens.json)" -H "Idempotency-Key: $1" \
    --data-urlencode "external_id=$1" --data-urlencode "phone=$2"
}

[ -f tokens.json ] || renew_tokens
status=$(send "$1" "$2")
if [ "$status" = 401 ]; then
  renew_tokens
  status=$(send "$1" "$2")
fi
[ "$status" = 201 ] || fail
value id reply.json
rm reply.json
