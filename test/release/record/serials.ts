/** The serials that a gateway gives to the meters of support/site.ts. */
export const Serial = {
  eqbus: "ABB01EM010000017",
  withPassword: "ABB01EM010000018",
  mbus: "ABB_20000001",
  infrared: "ABB_30000005",
  modbus: "ABB_40000001",
  silent: "ABB_40000002",
  tunnel: "ABB01EM050000001",
  zigbee: "ABB01EM050000002",
  heat: "SIM_60000002",
  water: "SIM_60000003",
  warmWater: "SIM_60000003_2",
  cooling: "SIM_60000006",
  joules: "SIM_60000007",
  secondary: "SIM_60000008",
  removed: "SIM_60000009",
  unregistered: "SIM_60000010",
};

export const loginOf = (name) => `${name}:throwaway-${name}`;
