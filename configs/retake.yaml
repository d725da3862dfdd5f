# A shop with an API server, a worker and two Redis servers, recorded as one run:
#
#     retake record -c retake.yaml
#
# Copy this file into your project and change it to suit. Every section is optional.
# Paths are relative to this file. An address is HOST:PORT, or a port alone for 127.0.0.1.

# The recording's folder, which must be absent or empty. -o overrides it.
output: recordings/checkout

# Commands to start, with their Node processes recorded. Recording ends when they have all
# ended, or on Ctrl-C. A command given after `--` runs beside them, and ends it sooner.
node:
  - name: api # Its host's name. Further processes of the command are api-2, api-3, ...
    command: npm start # A line for the shell ...
    env: # Added to retake's own environment.
      PORT: 3000
      # Redis is recorded only if the app connects to the proxy rather than to the server.
      SESSIONS_URL: redis://127.0.0.1:7379
      QUEUE_URL: redis://127.0.0.1:7380

  - name: worker
    command: [node, worker.js, --concurrency, 4] # ... or the program and its arguments.
    dir: jobs # The working folder. The default is the folder of this file.
    env:
      QUEUE_URL: redis://127.0.0.1:7380

# A proxy for each Redis server. The servers must be running: their data is snapshotted first.
redis:
  - name: sessions
    listen: 127.0.0.1:7379
    target: 127.0.0.1:6379

  - name: queue
    listen: 127.0.0.1:7380
    target: 127.0.0.1:6380 # Or a redis:// or rediss:// URL, for a password or TLS.

# A proxy for each web server. Pages opened through it become the hosts tab-1, tab-2, ...
web:
  - name: shop
    listen: 127.0.0.1:8080 # Open http://127.0.0.1:8080 in your browser.
    target: 127.0.0.1:3000
