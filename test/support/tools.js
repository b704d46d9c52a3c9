import { accessSync, constants } from 'node:fs'
import { delimiter, join } from 'node:path'
import { describe, test } from 'vitest'

const TOOLS = {
  chromium: {
    names: ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'],
    install: 'sudo apt-get install chromium (macOS: brew install --cask chromium)',
  },
  'dbus-daemon': {
    names: ['dbus-daemon'],
    install: 'sudo apt-get install dbus-daemon (macOS: brew install dbus)',
  },
  tshark: { names: ['tshark'], install: 'sudo apt-get install tshark (macOS: brew install wireshark)' },
  socat: { names: ['socat'], install: 'sudo apt-get install socat (macOS: brew install socat)' },
}

function isExecutable(path) {
  try {
    accessSync(path, constants.X_OK)
    return true
  } catch {
    return false
  }
}

export function findTool(tool) {
  const folders = (process.env.PATH ?? '').split(delimiter).filter(Boolean)
  return TOOLS[tool].names.flatMap((name) => folders.map((folder) => join(folder, name))).find(isExecutable)
}

/** A suite that needs a program on PATH. Without it, it shows as skipped, with the line that installs it. */
export function describeWith(tool, title, suite) {
  if (findTool(tool)) return describe(title, suite)
  test(title, (context) => {
    const reason = `${tool} is not on PATH. Install it: ${TOOLS[tool].install}`
    // The default reporter counts a skip, but does not print its reason.
    console.warn(`Skipped: ${reason}`)
    context.skip(reason)
  })
}
