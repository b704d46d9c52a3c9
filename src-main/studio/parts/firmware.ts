import type { REQUESTS, TOPICS } from '../../../shared/api/contract/firmware.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import type { Feeds, Handlers } from '../part.ts'

export const handlers: Handlers<typeof REQUESTS> = {
  'firmware.load': (app, { path, version }) => void app.studio.firmware.load(path, version),
  'firmware.loadSimulated': (app) => void app.studio.firmware.loadSimulated(),
  async 'firmware.start'({ studio }, { imageSha256, bootloaderSha256, macs, force }) {
    await studio.tools.radio.ready()
    const { firmware, bootloader } = studio.firmware.offer
    const isShown = !firmware || bootloader?.imageSha256 === bootloaderSha256
    if ((firmware ?? bootloader)?.imageSha256 !== imageSha256 || !isShown) {
      throw new StudioError(
        'WRONG_STATE',
        'Another package was chosen meanwhile.',
        'Check it, and start again.',
      )
    }
    studio.firmware.start(macs, { force })
  },
  'firmware.control': (app, { control }) => app.studio.firmware.control(control),
  'firmware.dismiss': (app) => app.studio.firmware.dismiss(),
}

export const feeds: Feeds<typeof TOPICS> = {
  firmware: ({ studio }) => ({
    intervalMs: 300,
    read: () => studio.openSite && studio.firmware.view(),
    close: studio.tools.devices.watch(),
  }),
}
