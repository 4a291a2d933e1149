// An RTU slave at address 7 by libmodbus, with a few registers of an ABB meter.
#include <errno.h>
#include <modbus/modbus.h>
#include <stdio.h>

int main(int argc, char **argv) {
  modbus_t *line = modbus_new_rtu(argv[argc - 1], 19200, 'N', 8, 1);
  modbus_mapping_t *map = modbus_mapping_new(0, 0, 0x9000, 0);
  uint16_t *registers = map->tab_registers;
  for (int at = 0; at < 0x9000; at++) registers[at] = 0xffff;
  const uint16_t values[][2] = {
    {0x8900, 0x0003}, {0x8901, 0x52db},                          // serial number 217819
    {0x8960, 'B' << 8 | '2'}, {0x8961, '3' << 8},                // type
    {0x5000, 0}, {0x5001, 0}, {0x5002, 0x000d}, {0x5003, 0x1220}, // 8566.08 kWh
    {0x5b00, 0}, {0x5b01, 2309},                                 // 230.9 V
    {0x8c04, 0}, {0x8c05, 5},                                    // CT primary
  };
  for (unsigned n = 0; n < sizeof values / sizeof *values; n++) registers[values[n][0]] = values[n][1];
  if (modbus_set_slave(line, 7) || modbus_connect(line)) return 1;
  puts("ready");
  fflush(stdout);
  for (;;) {
    uint8_t request[MODBUS_RTU_MAX_ADU_LENGTH];
    int length = modbus_receive(line, request);
    if (length > 0) modbus_reply(line, request, length, map);
    if (length < 0 && errno == EIO) return 0;
  }
}
