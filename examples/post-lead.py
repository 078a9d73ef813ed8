"""Posts a lead and prints its id:  python3 post-lead.py YOUR_ID PHONE

Needs Authlib and requests. Set LEADGATE_URL, CLIENT_ID and CLIENT_SECRET.
Tokens are kept in tokens.json between runs.
"""
import json
import os
import sys
from pathlib import Path

from authlib.integrations.requests_client import OAuth2Session, OAuthError
from requests.adapters import HTTPAdapter, Retry

URL = os.environ["LEADGATE_URL"]
TOKEN_URL = f"{URL}/oauth/token"
KEPT = Path("tokens.json")

session = OAuth2Session(
    os.environ["CLIENT_ID"],
    os.environ["CLIENT_SECRET"],
    token=json.loads(KEPT.read_text()) if KEPT.exists() else None,
    default_timeout=15,
)
# Trying a POST again is safe, because each try is the very same request. Retry-After is honoured.
retry = Retry(total=5, backoff_factor=1, status_forcelist=[429, 500, 502, 503, 504], allowed_methods=["POST"])
session.mount(URL, HTTPAdapter(max_retries=retry))


def refreshed():
    if not session.token or "refresh_token" not in session.token:
        return None
    try:
        return session.refresh_token(TOKEN_URL)
    except OAuthError:
        return None


def renew_tokens():
    token = refreshed() or session.fetch_token(TOKEN_URL, grant_type="client_credentials")
    KEPT.touch(mode=0o600)
    KEPT.write_text(json.dumps(token))


def post_lead(lead):
    def send():
        return session.post(f"{URL}/api/v1/leads", json=lead, headers={"Idempotency-Key": lead["external_id"]})

    if not session.token or session.token.is_expired():
        renew_tokens()
    reply = send()
    if reply.status_code != 401:
        return reply
    renew_tokens()
    return send()


reply = post_lead({"external_id": sys.argv[1], "phone": sys.argv[2]})
if reply.status_code != 201:
    sys.exit("Refused ({code}): {detail}".format(**reply.json()))
print(reply.json()["id"])
