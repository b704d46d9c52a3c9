import type { AppState } from '../../shared/api/app.ts'
import { errorText, hasCode, StudioError } from '../../shared/api/errors.ts'
import type { FileQuestion } from '../../shared/api/file-types.ts'
import type { MenuChoice } from '../../shared/api/support.ts'
import { openLog } from '../features/support/bundle.ts'
import { locationWarning } from '../features/support/location.ts'
import { cancelled } from '../support/clock.ts'
import type { RotatingLog } from '../support/log.ts'
import { VERSION } from '../support/version.ts'
import { openDemo } from './demo.ts'
import { Replay } from './replay.ts'
import type { Studio } from './studio.ts'

const SELECTED_SITE = 'selected site'

/** Keeps the passphrase under the operating system's protection. */
export interface Keychain {
  readonly remembers: boolean
  read(): Promise<string | null>
  write(passphrase: string): Promise<void>
  forget(): void
}

export interface DesktopMenu {
  listScreens(screens: { path: string; label: string }[]): void
  /** Each choice is given once. */
  takeChoice(): MenuChoice | undefined
}

/** What only the desktop can do. */
export interface DesktopServices {
  keychain?: Keychain
  menu?: DesktopMenu
  chooseFile?: (question: FileQuestion) => Promise<string | null>
  showInFolder?: (path: string) => void
  printToPdf?: (html: string) => Promise<Uint8Array>
}

/** Refuses to open the demo or a replay during a job, which could then be neither seen nor stopped. */
function refuseToCover(studio: Studio): void {
  studio.tools.jobs.refuseWhileBusy()
  studio.captures.refuseWhileRecording()
  studio.bridge.refuseWhileRunning()
}

/** The state behind the interface: the user's studio, or the demo or a replay that is shown instead of it. */
export class App {
  /** Null for a workspace in memory. */
  readonly log: RotatingLog | null
  private readonly workspaceWarning: AppState['workspaceWarning']
  private demo: Studio | null = null
  private replaying: Replay | null = null

  constructor(
    readonly own: Studio,
    readonly desktop: DesktopServices = {},
  ) {
    const { workspace, radio, clock } = own.tools
    this.log = workspace.folder === null ? null : openLog(workspace.folder, clock)
    this.log?.write(`Started ${VERSION} on ${process.platform}.`)
    this.workspaceWarning = locationWarning(workspace.folder)
    radio.onStatus(({ state, problem }) =>
      this.log?.write(`Radio ${state}. ${problem ? errorText(problem) : ''}`),
    )
  }

  get studio(): Studio {
    return this.replaying?.studio ?? this.demo ?? this.own
  }

  get replay(): Replay {
    if (this.replaying) return this.replaying
    throw new StudioError('WRONG_STATE', 'No capture is being replayed.', 'Open one first.')
  }

  state(): AppState {
    const { studio } = this
    const { workspace, radio } = studio.tools
    const { keychain, chooseFile } = this.desktop
    return {
      version: VERSION,
      demo: studio !== this.own,
      replay: this.replaying?.status ?? null,
      recording: studio.captures.recording,
      keepsHistory: studio.history.keepsRecording,
      bridging: studio.bridge.running,
      workspaceFolder: workspace.folder,
      workspaceWarning: studio === this.own ? this.workspaceWarning : null,
      vault: workspace.vaultState,
      keychain: !keychain ? 'unavailable' : keychain.remembers ? 'remembered' : 'available',
      nativeDialogs: chooseFile !== undefined,
      sites: studio.sites.list(),
      selectedSite: studio.openSite?.site.name ?? null,
      radio: radio.status,
      simulatedDongle: studio.dongle.status.simulated,
      busy: studio.busy,
      job: studio.tools.jobs.running,
    }
  }

  async unlock(passphrase: string, remember = false): Promise<void> {
    const { own } = this
    await own.tools.workspace.unlock(passphrase)
    const sites = own.sites.list()
    const lastId = own.tools.workspace.setting<string>(SELECTED_SITE)
    const site = sites.find(({ id }) => id === lastId) ?? sites[0]
    if (site && !own.openSite) own.selectSite(site.name)
    if (remember) await this.desktop.keychain?.write(passphrase)
  }

  /** A remembered passphrase that no longer fits leaves the workspace locked, and the user is asked. */
  async unlockFromKeychain(): Promise<void> {
    const isLocked = (): boolean => this.own.tools.workspace.vaultState === 'locked'
    const passphrase = isLocked() && (await this.desktop.keychain?.read())
    // The user may have typed it while the keychain was asking for access.
    if (!passphrase || !isLocked()) return
    await this.unlock(passphrase).catch((error: unknown) => {
      if (!hasCode(error, 'WRONG_PASSPHRASE')) throw error
    })
  }

  async changePassphrase(current: string, next: string): Promise<void> {
    await this.own.tools.workspace.changePassphrase(current, next)
    const { keychain } = this.desktop
    if (!keychain?.remembers) return
    keychain.forget()
    await keychain.write(next)
  }

  selectSite(name: string): void {
    const { site } = this.studio.selectSite(name)
    const { workspace } = this.studio.tools
    if (!workspace.database.writeProblem) workspace.saveSetting(SELECTED_SITE, site.id)
  }

  startDemo(): void {
    if (this.demo) return
    if (this.replaying)
      throw new StudioError('WRONG_STATE', 'A capture is being replayed.', 'Leave it first.')
    refuseToCover(this.own)
    this.demo = openDemo(this.own.tools.clock)
  }

  /** Back to the user's own studio, also from a replay. */
  async leaveDemo(): Promise<void> {
    const { demo } = this
    this.demo = null
    await this.leaveReplay()
    await demo?.close()
  }

  /** Reads the capture under the selected site's keys, which in the demo are the demo's. */
  async startReplay(path: string): Promise<void> {
    const behind = this.demo ?? this.own
    refuseToCover(behind)
    const replay = await Replay.open(path, behind)
    try {
      // Opening takes a while, in which a job may have started, or the demo may have ended.
      if (behind !== (this.demo ?? this.own)) throw cancelled()
      refuseToCover(behind)
    } catch (error) {
      await replay.close()
      throw error
    }
    const earlier = this.replaying
    this.replaying = replay
    await earlier?.close()
  }

  async leaveReplay(): Promise<void> {
    const { replaying } = this
    this.replaying = null
    await replaying?.close()
  }

  async close(): Promise<void> {
    await this.leaveDemo()
    await this.own.close()
  }
}
