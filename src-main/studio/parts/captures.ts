import type { REQUESTS, TOPICS } from '../../../shared/api/contract/captures.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import { pack } from '../../../shared/api/packed-stream.ts'
import { exportPcap, importLog } from '../../features/captures/convert.ts'
import type { Feeds, Handlers } from '../part.ts'

export const handlers: Handlers<typeof REQUESTS> = {
  'capture.start'(app, { path, overwrite }) {
    if (app.state().replay) {
      throw new StudioError('WRONG_STATE', 'A replay cannot be recorded.', 'Leave the replay first.')
    }
    return app.studio.captures.record(path, { overwrite })
  },
  'capture.stop': (app) => app.studio.captures.stop(),
  'capture.import': (_, request) => importLog(request),
  'capture.export': (_, request) => exportPcap(request),
  'replay.open': (app, { path }) => app.startReplay(path),
  'replay.control': (app, changes) => app.replay.control(changes),
  'replay.seek': (app, { offsetMs }) => app.replay.seek(offsetMs),
  'replay.leave': (app) => app.leaveReplay(),
}

export const feeds: Feeds<typeof TOPICS> = {
  stream: ({ studio: { captures } }) => ({
    intervalMs: 100,
    read: captures.stream.batches(),
    close: captures.stream.watch(),
  }),
  packedStream(app, params) {
    const feed = feeds.stream(app, params)
    return {
      ...feed,
      read() {
        const batch = feed.read()
        return batch && pack(batch)
      },
    }
  },
}
