import type { SwitchAction } from '../../../../shared/api/devices.ts'
import { StudioError } from '../../../../shared/api/errors.ts'
import type { GlobalOptions } from '../options.ts'
import { printJson, say } from '../output.ts'
import { findStone, withStudio } from '../with-studio.ts'

const ACTIONS = new Map<string, SwitchAction>([
  ['on', { type: 'switch', intensity: 100 }],
  ['off', { type: 'switch', intensity: 0 }],
  ['lock', { type: 'lock', on: true }],
  ['unlock', { type: 'lock', on: false }],
  ['allow-dimming', { type: 'allowDimming', on: true }],
  ['forbid-dimming', { type: 'allowDimming', on: false }],
  ['identify', { type: 'identify' }],
])

function parseAction(text: string): SwitchAction {
  const intensity = /^\d{1,3}%?$/.test(text) ? parseInt(text) : Infinity
  const action = intensity <= 100 ? { type: 'switch' as const, intensity } : ACTIONS.get(text.toLowerCase())
  if (action) return action
  const choices = [...ACTIONS.keys()].join(', ')
  throw new StudioError(
    'INVALID_INPUT',
    `"${text}" is no action.`,
    `Use ${choices}, or a percentage from 0 to 100.`,
  )
}

export function switchStone(
  mac: string,
  text: string,
  options: GlobalOptions & { site?: string; dimmable?: boolean },
): Promise<void> {
  const action = parseAction(text)
  return withStudio(options, async (studio) => {
    const device = await findStone(studio, mac, options.site)
    await studio.act(device.id, action.type === 'switch' ? { ...action, dimmable: options.dimmable } : action)
    if (options.json) printJson({ mac: device.mac, ...action, simulated: studio.isSimulated(device.id) })
    say(
      action.type === 'identify'
        ? 'It was told to switch, and to switch back.'
        : 'Done, and read back from the stone.',
    )
  })
}
