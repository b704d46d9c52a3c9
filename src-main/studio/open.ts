import { openRadio } from '../features/radio-choice.ts'
import type { RadioChoice } from '../features/radio-choice.ts'
import { systemClock } from '../support/clock.ts'
import { defaultWorkspaceFolder, Workspace } from '../workspace/workspace.ts'
import { Studio } from './studio.ts'

export const PASSPHRASE_VARIABLE = 'CROWNSTONE_STUDIO_PASSPHRASE'

/** The radio does not start until something uses it. */
export function openStudio(folder: string | undefined, radio: RadioChoice): Studio {
  const workspace = Workspace.open(folder ?? defaultWorkspaceFolder())
  return new Studio(workspace, openRadio(radio, systemClock, workspace), systemClock)
}
