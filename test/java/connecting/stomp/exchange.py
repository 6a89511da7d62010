"""Sends text and bytes, small and large, through Echo.java with stomp.py, and prints what came back."""
import json
import os
import queue
import sys

import stomp

port, version, note = int(sys.argv[1]), sys.argv[2], sys.argv[3]
inbox = queue.Queue()


class Listener(stomp.ConnectionListener):
    def on_message(self, frame):
        inbox.put(frame)

    on_error = on_message


kind = {"1.0": stomp.Connection10, "1.1": stomp.Connection11, "1.2": stomp.Connection12}[version]
connection = kind([("127.0.0.1", port)], auto_content_length=False, auto_decode=False)
connection.set_listener("inbox", Listener())
connection.connect("guest", "guest", wait=True)
connection.subscribe("jms.queue.replies", id="1", ack="client")

results = []
for body in ["grüße 😀", "grüße 😀" * 40_000, b"\0\xff\n", os.urandom(300_000)]:
    headers = {"reply-to": "jms.queue.replies", "correlation-id": version, "type": "order", "priority": "7"}
    headers.update(persistent="true", note=note, count="21", transaction=connection.begin())
    if isinstance(body, bytes):
        headers["content-length"] = len(body)
    connection.send("jms.queue.requests", body, headers=headers)
    connection.commit(headers["transaction"])
    reply = inbox.get()
    results.append({**reply.headers, "intact": reply.body == (body if isinstance(body, bytes) else body.encode())})
    naming = {"1.0": ["message-id"], "1.1": ["message-id", "subscription"], "1.2": ["ack"]}[version]
    connection.ack(*[reply.headers[name] for name in naming])
connection.disconnect(receipt="bye")
print(json.dumps(results))
