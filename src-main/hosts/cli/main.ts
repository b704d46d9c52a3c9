import { GROUPS } from './all-groups.ts'
import { runProgram } from './root.ts'

void runProgram(GROUPS)
