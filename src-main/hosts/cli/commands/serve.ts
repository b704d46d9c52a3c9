import { App } from '../../../studio/app.ts'
import { PASSPHRASE_VARIABLE } from '../../../studio/open.ts'
import { serveInterface } from '../../web/server.ts'
import type { GlobalOptions } from '../options.ts'
import { printJson, printLine, say } from '../output.ts'
import { untilInterrupted } from '../terminal.ts'
import { withStudio } from '../with-studio.ts'

export function serve(options: GlobalOptions & { listen?: number; demo?: boolean }): Promise<void> {
  return withStudio(options, async (studio) => {
    const app = new App(studio)
    const passphrase = process.env[PASSPHRASE_VARIABLE]
    if (passphrase) await app.unlock(passphrase)
    if (options.demo) app.startDemo()

    const stopped = untilInterrupted()
    const { url, close } = await serveInterface(app, options.listen ?? 0)
    say('Open this address in a browser. It works on this computer only, and until you press Ctrl-C.')
    if (options.json) printJson({ url })
    else printLine(url)
    await stopped
    await close()
    await app.leaveDemo()
  })
}
