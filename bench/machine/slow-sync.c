// Preloaded into a broker, makes every sync take SYNC_DELAY_MS longer, as on a cloud disk.
#define _GNU_SOURCE
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

static int slowly(long call, int descriptor) {
  usleep(atoi(getenv("SYNC_DELAY_MS")) * 1000);
  return syscall(call, descriptor);
}

int fsync(int descriptor) { return slowly(SYS_fsync, descriptor); }
int fdatasync(int descriptor) { return slowly(SYS_fdatasync, descriptor); }
