/** A stone as a device of Home Assistant's MQTT discovery. */
import { describeDeviceType } from '../../../shared/protocol/device-types.ts'
import { VERSION } from '../../support/version.ts'
import type { BridgedStone, Control } from './stone.ts'
import type { Topics } from './topics.ts'

const valueOf = (field: string): string => `{{ value_json.${field} }}`
/** Home Assistant takes "None" for unknown, which is how a template prints null. */
const onWhen = (field: string, value: boolean): string =>
  `{{ None if value_json.${field} is none else 'ON' if value_json.${field} == ${value} else 'OFF' }}`

function sensor(field: string, deviceClass: string, unit: string, more: object) {
  return {
    platform: 'sensor',
    device_class: deviceClass,
    unit_of_measurement: unit,
    state_class: 'measurement',
    value_template: valueOf(field),
    ...more,
  }
}

const DIAGNOSTIC = { entity_category: 'diagnostic' }
const PROBLEM = { platform: 'binary_sensor', device_class: 'problem', ...DIAGNOSTIC }

const METER = {
  power: sensor('power', 'power', 'W', { name: 'Power' }),
  energy: sensor('energy', 'energy', 'kWh', { name: 'Energy', state_class: 'total_increasing' }),
}

const DIAGNOSTICS = {
  temperature: sensor('temperature', 'temperature', '°C', { name: 'Chip temperature', ...DIAGNOSTIC }),
  signal: sensor('rssi', 'signal_strength', 'dBm', { name: 'Signal', ...DIAGNOSTIC }),
  problem: {
    ...PROBLEM,
    name: 'Problem',
    value_template: onWhen('problem', true),
    json_attributes_template: '{{ {"problems": value_json.problems} | tojson }}',
  },
  clock: { ...PROBLEM, name: 'Clock', value_template: onWhen('clock_set', false) },
}

/** The name null makes it the device's main entity. */
const CONTROLS: Record<Control, object> = {
  switch: { name: null, device_class: 'outlet', value_template: valueOf('state') },
  light: {
    name: null,
    schema: 'json',
    supported_color_modes: ['brightness'],
    brightness_scale: 100,
    flash: false,
    transition: false,
  },
  binary_sensor: { name: null, device_class: 'power', value_template: valueOf('state') },
}

/** No switch is offered that would do nothing. */
export function controlOf({ switches, memory }: BridgedStone, readOnly: boolean): Control | null {
  if (!switches) return null
  return readOnly || memory.listenOnly ? 'binary_sensor' : memory.mayDim ? 'light' : 'switch'
}

export function discoveryOf(
  stone: BridgedStone,
  control: Control | null,
  topics: Topics,
  simulated: boolean,
): object {
  const { mac, record, memory } = stone
  const id = topics.deviceId(mac)
  const stateTopic = topics.state(mac)
  const commands = control === 'binary_sensor' ? {} : { command_topic: `${stateTopic}/set` }
  const entities = {
    ...(control && { [control]: { platform: control, ...CONTROLS[control], ...commands }, ...METER }),
    ...DIAGNOSTICS,
    problem: { ...DIAGNOSTICS.problem, json_attributes_topic: stateTopic },
  }
  const components: Record<string, object> = Object.fromEntries(
    Object.entries(entities).map(([key, entity]) => [key, { ...entity, unique_id: `${id}_${key}` }]),
  )
  // An entity is removed by sending it once with nothing but its platform.
  const { announced, deviceType } = memory
  if (announced && announced !== control) components[announced] = { platform: announced }

  const model = deviceType === null ? 'Crownstone' : describeDeviceType(deviceType).name
  return {
    // Null is refused in each of these, so what is unknown is left out.
    device: {
      identifiers: [id],
      name: stone.name,
      manufacturer: 'Crownstone',
      model: simulated ? `${model} (simulated)` : model,
      serial_number: mac,
      sw_version: record?.firmware ?? undefined,
      hw_version: record?.hardware ?? undefined,
      suggested_area: record?.room ?? undefined,
    },
    origin: { name: 'Crownstone Studio', sw_version: VERSION },
    state_topic: stateTopic,
    availability: [topics.bridge('state'), topics.availability(mac)].map((topic) => ({
      topic,
      value_template: valueOf('state'),
    })),
    // By default the later of the two counts, and a stone would look alive behind a dead bridge.
    availability_mode: 'all',
    components,
  }
}
