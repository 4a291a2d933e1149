// A slave at address 7 by libmodbus, on "rtu DEVICE" or "tcp PORT". Before each answer it fills its registers from
// a file with lines of "function address value". All others hold zero.
#include <errno.h>
#include <modbus/modbus.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define REGISTERS 0x10000

static void fill(modbus_mapping_t *map, const char *path) {
  memset(map->tab_registers, 0, 2 * REGISTERS);
  memset(map->tab_input_registers, 0, 2 * REGISTERS);
  FILE *file = fopen(path, "r");
  unsigned function, address, value;
  while (fscanf(file, "%u %u %u", &function, &address, &value) == 3)
    (function == 3 ? map->tab_registers : map->tab_input_registers)[address] = value;
  fclose(file);
}

int main(int argc, char **argv) {
  if (argc != 4) return 2;
  int is_tcp = strcmp(argv[1], "tcp") == 0;
  modbus_t *line = is_tcp ? modbus_new_tcp("127.0.0.1", atoi(argv[2])) : modbus_new_rtu(argv[2], 19200, 'N', 8, 1);
  modbus_mapping_t *map = modbus_mapping_new(0, 0, REGISTERS, REGISTERS);
  modbus_set_slave(line, 7);
  int listener = is_tcp ? modbus_tcp_listen(line, 1) : modbus_connect(line);
  if (listener < 0) return 1;
  puts("ready");
  fflush(stdout);
  if (is_tcp) modbus_tcp_accept(line, &listener);
  for (;;) {
    uint8_t request[MODBUS_MAX_ADU_LENGTH];
    int length = modbus_receive(line, request);
    if (length < 0 && (is_tcp || errno == EIO)) return 0;
    if (length <= 0) continue;
    fill(map, argv[3]);
    modbus_reply(line, request, length, map);
  }
}
