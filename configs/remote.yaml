# One machine's part in a recording that spans several:
#
#     RETAKE_TOKEN=... retake record -c remote.yaml
#
# Give every machine the same session and token, and its own hosts' names. retake.yaml explains
# the other sections.

coordinator:
  url: https://retake.example:7383 # A `retake serve --collect`, or a load balancer before several.
  session: checkout # --session overrides it.
  ca: ca.pem # Only if the system does not trust the coordinator's certificate.
  # What the coordinator has not yet stored waits here. When it is full, recording stops and the app goes on.
  spool: /var/spool/retake
  spool-size: 1GiB
  wait: 1m # How long to go on sending after the app has ended.

node:
  - name: api-east
    command: npm start
