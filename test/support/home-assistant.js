/**
 * What Home Assistant asks of a device's discovery message, restated from its documentation and from
 * `components/mqtt/schemas.py` and `light/schema_json.py` of its source. Home Assistant itself is not run.
 * It is stricter in one way: Home Assistant drops a component's unknown options, and this refuses them.
 */
import { z } from 'zod'

const topic = z.string().regex(/^[^#+]+$/)
const template = z.string().regex(/^\{\{ .* \}\}$/)
const optionalText = z.string().optional()

const entity = {
  unique_id: z.string(),
  name: z.string().nullable(),
  // Sensors may not be of the category `config`.
  entity_category: z.literal('diagnostic').optional(),
  json_attributes_topic: topic.optional(),
  json_attributes_template: template.optional(),
}

/** By device class, its units and state classes. */
const SENSORS = {
  power: [['W', 'kW'], ['measurement']],
  energy: [
    ['Wh', 'kWh'],
    ['total', 'total_increasing'],
  ],
  temperature: [['°C', '°F'], ['measurement']],
  signal_strength: [['dB', 'dBm'], ['measurement']],
}

const component = z.union([
  // This removes a component.
  z.strictObject({ platform: z.enum(['switch', 'light', 'sensor', 'binary_sensor']) }),
  z.strictObject({
    ...entity,
    platform: z.literal('switch'),
    command_topic: topic,
    device_class: z.enum(['outlet', 'switch']),
    value_template: template,
  }),
  z.strictObject({
    ...entity,
    platform: z.literal('light'),
    schema: z.literal('json'),
    command_topic: topic,
    supported_color_modes: z.tuple([z.literal('brightness')]),
    brightness_scale: z.int().min(1),
    flash: z.boolean(),
    transition: z.boolean(),
  }),
  z.strictObject({
    ...entity,
    platform: z.literal('binary_sensor'),
    device_class: z.enum(['power', 'problem']),
    value_template: template,
  }),
  ...Object.entries(SENSORS).map(([deviceClass, [units, stateClasses]]) =>
    z.strictObject({
      ...entity,
      platform: z.literal('sensor'),
      device_class: z.literal(deviceClass),
      unit_of_measurement: z.enum(units),
      state_class: z.enum(stateClasses),
      value_template: template,
    }),
  ),
])

export const DISCOVERY_TOPIC = /^homeassistant\/device\/[a-zA-Z0-9_-]+\/config$/

export const deviceDiscovery = z.strictObject({
  device: z.strictObject({
    identifiers: z.array(z.string()).min(1),
    name: z.string(),
    ...Object.fromEntries(
      ['manufacturer', 'model', 'serial_number', 'sw_version', 'hw_version', 'suggested_area'].map((name) => [
        name,
        optionalText,
      ]),
    ),
  }),
  origin: z.strictObject({ name: z.string(), sw_version: optionalText }),
  components: z.record(z.string(), component),
  state_topic: topic,
  availability: z.array(z.strictObject({ topic, value_template: template.optional() })),
  availability_mode: z.enum(['all', 'any', 'latest']),
})
