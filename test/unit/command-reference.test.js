import { fileURLToPath } from 'node:url'
import { expect, test } from 'vitest'
import { commandReference } from '../../scripts/command-reference.js'
import { GROUPS } from '../../src-main/hosts/cli/all-groups.ts'
import { JOBS } from '../../src-main/hosts/cli/help.ts'
import { programOf } from '../../src-main/hosts/cli/root.ts'

const PAGE = fileURLToPath(new URL('../../docs/commands.md', import.meta.url))

test('docs/commands.md is up to date; "npm run docs" writes it', async () => {
  await expect(commandReference(programOf(GROUPS), JOBS)).toMatchFileSnapshot(PAGE)
})
