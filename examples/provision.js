// Sets up the stones of a plan in a site that the app or "crownstone-studio site create" has made.
// Setup switches each load on for a moment. Run it again to resume. It reads CROWNSTONE_STUDIO_PASSPHRASE.
//   node provision.js --site Office --plan plan.csv [--workspace FOLDER] [--radio sim]
import { parseArgs } from 'node:util'
import { provision } from 'crownstone-studio'

const text = { type: 'string' }
const { values } = parseArgs({ options: { site: text, plan: text, workspace: text, radio: text } })

// Ctrl-C lets the stones in progress finish.
const stopping = new AbortController()
const stop = () => stopping.abort()
process.once('SIGINT', stop)
const { done, rows } = await provision({ ...values, leave: 'as-found', signal: stopping.signal })
process.off('SIGINT', stop)

for (const { name, stoneId, status, error } of rows) {
  console.log(error ? `${name}: ${error.message} ${error.remedy}` : `${name}: ${status}, id ${stoneId}`)
}
if (!done) process.exitCode = 1
