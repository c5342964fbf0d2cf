# stamps.sh
ask() {
  curl -sS --fail-with-body --max-time 5 "$RISCGATE_URL/$1" -d "$2" \
    -H "Authorization: Bearer $APP_API_TOKEN" -H 'Content-Type: application/json'
}
admit() { ask admit "{\"idToken\": \"$1\"}"; } # {"user": {…}, "isNewUser": true, "stamp": {…}}
check() { ask check "$1"; }                    # Takes the stamp as admit gave it.
