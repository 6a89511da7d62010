// What the client and the kernel cost by themselves: a relay that turns each send into a delivery and does nothing else.
// It flushes the disk before it confirms a persistent message. It drops acknowledgements and consumers' credit, and has no
// queues, checksums, security or recovery. It is a yardstick and no strict bound: it reads nothing while it syncs.
// A real broker answers the packets that open sessions.
//
// Arguments: its own port, that broker's port. It writes in its working folder.
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <err.h>
#include <fcntl.h>
#include <netinet/tcp.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <unistd.h>

enum { NULL_RESPONSE = 21, CREATE_CONSUMER = 40, ACKNOWLEDGE = 41, COMMIT = 43, CONSUMER_CREDITS = 70, SEND = 71 };
enum { DELIVER = 75, REQUEST_PRODUCER_CREDITS = 79, PRODUCER_CREDITS = 80 };
enum { HEADER = 13, BLOCK = 4096, BUFFER = 1 << 24, JOURNAL = 1 << 25, SOCKET_BUFFER = 1 << 20, MOST = 1024 };

typedef unsigned char byte;
typedef struct { byte *bytes; int length; } Buffer;
typedef struct {
  int other;
  bool isClient, hasGreeted, isWidened;
  Buffer in, out, uncommitted, address;
} Socket;
typedef struct { int socket; byte channel[8], id[8]; } Consumer;
typedef struct { Consumer consumers[MOST]; int count, turn; } Queue;

static Socket sockets[MOST];
static Queue queues[2];
static Buffer batch;
static int poller, journal, journalOffset, lastSocket, lastId;
static bool mustSync;

static int readInt(const byte *at) { return at[0] << 24 | at[1] << 16 | at[2] << 8 | at[3]; }
static void writeInt(byte *at, int value) { memcpy(at, &(int){htonl(value)}, 4); }

static byte *append(Buffer *buffer, const void *bytes, int length) {
  if (!buffer->bytes) buffer->bytes = aligned_alloc(BLOCK, BUFFER);
  if ((buffer->length += length) > BUFFER - BLOCK) errx(1, "a buffer is full");
  return memcpy(buffer->bytes + buffer->length - length, bytes, length);
}

static void reply(Socket *to, const byte *frame, int size, int type) {
  byte *copy = append(&to->out, frame, size);
  writeInt(copy, size - 4);
  copy[4] = type;
}

// The benchmark's queues are "queue0" and "queue1". A name is its size and then UTF-16.
static Queue *queueNamed(const byte *name) { return &queues[name[4 + readInt(name) - 2] & 1]; }

static void deliver(Socket *from, const byte *frame, int size) {
  const byte *headers = frame + readInt(frame + HEADER), *address = headers + 12;
  const byte *rest = address + (*address ? 5 + readInt(address + 1) : 1), *end = frame + size - 1;
  // A client names its first address only once.
  if (!from->address.length) append(&from->address, address, rest - address);
  bool wantsReply = *end, isDurable = rest[(*rest ? 17 : 1) + 1];
  Queue *queue = queueNamed(from->address.bytes + 1);
  Consumer *consumer = &queue->consumers[queue->turn++ % queue->count];
  Buffer *out = isDurable && !wantsReply ? &from->uncommitted : &sockets[consumer->socket].out;
  byte *copy = append(out, frame, address - frame);
  append(out, from->address.bytes, from->address.length);
  int messageEnd = append(out, rest, end - rest) + (end - rest) - copy;
  append(out, consumer->id, 8);
  append(out, "\0\0\0\1", 4);
  writeInt(copy, messageEnd + 12 - 4);
  copy[4] = DELIVER;
  memcpy(copy + 5, consumer->channel, 8);
  writeInt(copy + (headers - frame), messageEnd);
  writeInt(copy + (headers - frame) + 8, ++lastId);
  if (isDurable) append(&batch, frame, size);
  if (wantsReply) reply(from, frame, HEADER, NULL_RESPONSE);
  mustSync |= isDurable && wantsReply;
}

static void commit(Socket *from, const byte *frame) {
  Buffer *sent = &from->uncommitted;
  if (sent->length) append(&sockets[queues[0].consumers[0].socket].out, sent->bytes, sent->length);
  sent->length = 0;
  append(&batch, frame, HEADER);
  reply(from, frame, HEADER, NULL_RESPONSE);
  mustSync = true;
}

static void handle(int socket, byte *frame, int size) {
  Socket *from = &sockets[socket];
  int type = from->isClient ? frame[4] : 0;
  if (type == SEND) deliver(from, frame, size);
  else if (type == COMMIT) commit(from, frame);
  else if (type == REQUEST_PRODUCER_CREDITS) {
    // The first grant is so large that a producer never waits for another.
    if (!from->isWidened) writeInt(frame + HEADER, 1 << 28);
    from->isWidened = true;
    reply(from, frame, size, PRODUCER_CREDITS);
  } else if (type != ACKNOWLEDGE && type != CONSUMER_CREDITS) append(&sockets[from->other].out, frame, size);
  if (type != CREATE_CONSUMER) return;
  Queue *queue = queueNamed(frame + HEADER + 8);
  Consumer *consumer = &queue->consumers[queue->count++];
  consumer->socket = socket;
  memcpy(consumer->channel, frame + 5, 8);
  memcpy(consumer->id, frame + HEADER, 8);
}

static void receive(int socket) {
  Socket *from = &sockets[socket];
  Buffer *in = &from->in;
  byte *at = append(in, "", 0) - in->length;
  int count = read(socket, at + in->length, SOCKET_BUFFER);
  // The descriptors stay open, so that no later connection has their numbers.
  if (count <= 0) return (void)epoll_ctl(poller, EPOLL_CTL_DEL, socket, NULL);
  byte *end = at + in->length + count;
  if (from->isClient && !from->hasGreeted) at += strlen("HORNETQ");
  from->hasGreeted = true;
  for (int size; end - at >= 4 && end - at >= (size = 4 + readInt(at)); at += size) handle(socket, at, size);
  memmove(in->bytes, at, in->length = end - at);
}

// One write that passes the page cache and flushes the disk's: the quickest way to be durable.
static void syncBatch(void) {
  int size = (batch.length + BLOCK - 1) / BLOCK * BLOCK;
  if (journalOffset + size > JOURNAL) journalOffset = 0;
  if (pwrite(journal, batch.bytes, size, journalOffset) != size) err(1, "journal");
  journalOffset += size;
  batch.length = mustSync = 0;
}

static void flush(int socket) {
  Buffer *out = &sockets[socket].out;
  if (out->length && write(socket, out->bytes, out->length) != out->length) err(1, "write");
  out->length = 0;
}

static int watch(int socket) {
  if (socket < 0 || socket >= MOST) err(1, "socket");
  setsockopt(socket, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
  epoll_ctl(poller, EPOLL_CTL_ADD, socket, &(struct epoll_event){EPOLLIN, {.fd = socket}});
  return lastSocket = socket;
}

static struct sockaddr_in loopback(const char *port) {
  return (struct sockaddr_in){AF_INET, htons(atoi(port)), {htonl(INADDR_LOOPBACK)}};
}

int main(int count, char **arguments) {
  if (count != 3) errx(1, "usage: relay PORT BROKER_PORT");
  struct sockaddr_in own = loopback(arguments[1]), broker = loopback(arguments[2]);
  journal = open("relay.journal", O_WRONLY | O_CREAT | O_DIRECT | O_DSYNC, 0600);
  if (journal < 0) err(1, "cannot open a journal for direct writes");
  memset(append(&batch, "", 0), 1, BUFFER);
  for (int filled = 0; filled < JOURNAL; filled += BUFFER) {
    batch.length = BUFFER;
    syncBatch();
  }
  poller = epoll_create1(0);
  int listener = socket(AF_INET, SOCK_STREAM, 0);
  if (bind(listener, &own, sizeof own) || listen(listener, MOST)) err(1, "listen");
  watch(listener);
  fputs("{\"msg\":\"Broker started\"}\n", stderr);
  for (struct epoll_event events[MOST];;) {
    int ready = epoll_wait(poller, events, MOST, -1);
    for (int index = 0; index < ready; index++) {
      if (events[index].data.fd != listener) {
        receive(events[index].data.fd);
        continue;
      }
      int client = watch(accept(listener, NULL, NULL)), upstream = watch(socket(AF_INET, SOCK_STREAM, 0));
      if (connect(upstream, &broker, sizeof broker)) err(1, "connect");
      sockets[client] = (Socket){.other = upstream, .isClient = true};
      sockets[upstream] = (Socket){.other = client};
    }
    if (mustSync) syncBatch();
    // Producers connect last, and go first since they wait.
    for (int socket = lastSocket; socket > listener; socket--) flush(socket);
  }
}
