/** The program with `decode advertisement` alone, which the build puts into one file for launcher.ts. */
import * as decode from './groups/decode.ts'
import { runProgram } from './root.ts'

void runProgram([decode])
