import { MICROAPP_WARNINGS } from '../../../shared/api/microapps.ts'
import type { MessageOutcome, MicroappStatus, MicroappUpload } from '../../../shared/api/microapps.ts'
import {
  disableMicroapp,
  messageMicroapp,
  readMicroappStatus,
  removeMicroapp,
  validateMicroapp,
} from '../../stone/microapps.ts'
import { sleep } from '../../support/clock.ts'
import type { Host } from '../context.ts'
import type { Dongle } from '../dongle/dongle.ts'
import type { Consent } from '../inspector/inspector.ts'
import { requireConsent } from '../maintenance/records.ts'
import type { LoadedMicroapp } from './input.ts'
import { sendWhole, startOnce } from './persist.ts'

/** An app is called ten times a second, so this leaves it some turns to answer in. */
const REPLY_WAIT_MS = 500
const MAX_REPLIES = 100

export interface UploadChoices extends Consent {
  /** Also starts the app. */
  enable?: boolean
  onProgress?(progress: MicroappUpload): void
}

/** The microapp of one stone at a time, over Bluetooth or its serial port. Each call ends with the slot as it then is. */
export class Microapps {
  /** Null while no upload runs. */
  progress: MicroappUpload | null = null

  constructor(
    private readonly host: Host,
    private readonly dongle: Dongle,
  ) {}

  read(deviceId: string): Promise<MicroappStatus> {
    return this.host.visit(deviceId, ({ control }) => readMicroappStatus(control))
  }

  async upload(deviceId: string, app: LoadedMicroapp, choices: UploadChoices): Promise<MicroappStatus> {
    requireConsent(choices.confirmed, MICROAPP_WARNINGS.upload)
    const { jobs, visits, clock } = this.host.tools
    const { fileName, size: total } = app.file
    const onProgress = (sent: number): void => {
      this.progress = { deviceId, fileName, sent, total }
      choices.onProgress?.(this.progress)
    }
    return jobs.run('microapp', (signal) => {
      this.progress = { deviceId, fileName, sent: 0, total }
      const work = visits.hold(
        deviceId,
        async (stone) => {
          const status = await sendWhole(stone, app, { clock, signal, onProgress })
          return choices.enable ? startOnce(stone, clock, signal) : status
        },
        signal,
      )
      return work.finally(() => (this.progress = null))
    })
  }

  /** Stops an upload, and waits for that. */
  async cancel(): Promise<void> {
    const { jobs } = this.host.tools
    if (jobs.running === 'microapp') await jobs.stop('The upload was cancelled.')
  }

  validate(deviceId: string): Promise<MicroappStatus> {
    return this.host.visit(deviceId, ({ control }) => validateMicroapp(control))
  }

  async enable(deviceId: string, { confirmed }: Consent): Promise<MicroappStatus> {
    requireConsent(confirmed, MICROAPP_WARNINGS.enable)
    const { visits, clock } = this.host.tools
    return visits.hold(deviceId, (stone) => startOnce(stone, clock))
  }

  disable(deviceId: string): Promise<MicroappStatus> {
    return this.host.visit(deviceId, ({ control }) => disableMicroapp(control))
  }

  async remove(deviceId: string, { confirmed }: Consent): Promise<MicroappStatus> {
    requireConsent(confirmed, MICROAPP_WARNINGS.remove)
    return this.host.visit(deviceId, ({ control }) => removeMicroapp(control))
  }

  message(deviceId: string, message: Uint8Array): Promise<MessageOutcome> {
    return this.host.visit(deviceId, async ({ control, characteristics }) => {
      if (characteristics) return { ...(await messageMicroapp(control, message)), replies: null }
      const replies: string[] = []
      const stopListening = this.dongle.messages.on((heard) => {
        if (heard.name === 'microappData' && replies.length < MAX_REPLIES) replies.push(heard.value.data)
      })
      try {
        const status = await messageMicroapp(control, message)
        await sleep(control.clock, REPLY_WAIT_MS)
        return { ...status, replies }
      } finally {
        stopListening()
      }
    })
  }
}
