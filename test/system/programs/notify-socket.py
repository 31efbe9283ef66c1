"""Plays systemd's side of the notify socket: binds it, and prints each datagram as a line."""
import socket
import sys

path = sys.argv[1]
listener = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
listener.bind("\0" + path[1:] if path.startswith("@") else path)
print("bound", flush=True)
while (message := listener.recv(4096).decode()) != "STOPPING=1":
    print(message, flush=True)
print(message)
