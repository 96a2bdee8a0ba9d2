"""Stands in for Heimdall's sample server as a process: plain sends for each frame, with SIGPIPE left to kill it.

Usage: heimdall_server.py FRAME_FILE PART. It prints its port. Before that part of the fifth frame, "header" or "end", it prints
"paused" and waits for a line. Last, it prints the word that the client left with.
"""
import signal
import socket
import sys

signal.signal(signal.SIGPIPE, signal.SIG_DFL)
frame = open(sys.argv[1], "rb").read()
listener = socket.create_server(("127.0.0.1", 0))
print(listener.getsockname()[1], flush=True)
client, _ = listener.accept()
requests = 0
while (request := client.recv(1024)) in (b"streaming", b"IQDownload"):
    requests += 1
    for name, part in ("header", frame[:1024]), ("start", frame[1024:5000]), ("end", frame[5000:]):
        if requests == 5 and name == sys.argv[2]:
            print("paused", flush=True)
            sys.stdin.readline()
        client.sendall(part)
print(request.decode(), flush=True)
