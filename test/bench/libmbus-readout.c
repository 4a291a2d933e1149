// Has libmbus read all telegrams of the meter at primary address 1, behind a converter on the given loopback port.
// Prints how many there were.
#include <stdio.h>
#include <stdlib.h>
#include "mbus.h"

// As in libmbus's own mbus-tcp-request-data-multi-reply.
#define MAX_TELEGRAMS 16

int main(int count, char **arguments) {
  mbus_handle *handle = mbus_context_tcp("127.0.0.1", atoi(arguments[1]));
  mbus_frame reply = {0};
  // It waits this many seconds after each answer, which is not counted against it.
  mbus_tcp_set_timeout_set(0.6);
  if (mbus_connect(handle) != 0 || mbus_send_ping_frame(handle, 1, 1) != 0) return 1;
  if (mbus_sendrecv_request(handle, 1, &reply, MAX_TELEGRAMS) != 0) return 1;
  int telegrams = 0;
  for (mbus_frame *frame = &reply; frame; frame = frame->next) telegrams++;
  printf("%d\n", telegrams);
}
