// Decodes the frames on standard input (each after a length byte pair) with libmbus, for so many ms.
// Prints telegrams per second and the number of records in one pass.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include "mbus.h"

static double seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec + now.tv_nsec / 1e9;
}

// `scaled` gives each value with its unit and scale, as we do. Otherwise it is the bare number or text.
static int decode(unsigned char *bytes, size_t length, int scaled) {
  mbus_frame frame;
  mbus_frame_data data;
  int count = 0;
  data.data_var.record = NULL;
  if (mbus_parse(&frame, bytes, length) != 0 || mbus_frame_data_parse(&frame, &data) != 0) exit(1);
  if (data.type == MBUS_DATA_TYPE_FIXED) return 2;
  for (mbus_data_record *record = data.data_var.record; record; record = record->next) {
    double number;
    char *text = NULL;
    int size;
    if ((record->drh.dib.dif & 0x0f) == 0x0f) continue;
    if (scaled) mbus_record_free(mbus_parse_variable_record(record));
    else mbus_variable_value_decode(record, &number, &text, &size);
    free(text);
    count++;
  }
  if (data.data_var.record) mbus_data_record_free(data.data_var.record);
  return count;
}

int main(int count, char **arguments) {
  static unsigned char input[65536];
  size_t total = fread(input, 1, sizeof input, stdin);
  // Its complaints about unknown units must not cost it a system call each.
  setvbuf(freopen("/dev/null", "w", stderr), NULL, _IOFBF, 1 << 16);
  long telegrams = 0, records = 0;
  double start = seconds(), end = start + atof(arguments[2]) / 1000;
  while (seconds() < end) {
    records = 0;
    for (size_t at = 0, length; at < total; at += 2 + length, telegrams++) {
      length = input[at] << 8 | input[at + 1];
      records += decode(input + at + 2, length, strcmp(arguments[1], "scaled") == 0);
    }
  }
  printf("%f %ld\n", telegrams / (seconds() - start), records);
}
