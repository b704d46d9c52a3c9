import { StudioError } from '../../shared/api/errors.ts'
import type { Radio } from './radio.ts'

const refuse = (): Promise<never> =>
  Promise.reject(
    new StudioError(
      'RADIO_UNAVAILABLE',
      'No radio is chosen.',
      'Choose one with --radio, or a dongle with --port.',
    ),
  )

/** For a computer with only a dongle, where a real radio would keep trying to start. */
export const NO_RADIO: Radio = {
  status: { state: 'closed', problem: null, simulated: false, adapterAddress: null },
  maxLinks: 1,
  onStatus: () => () => {},
  scan: () => () => {},
  ready: refuse,
  connect: refuse,
  close: async () => {},
}
