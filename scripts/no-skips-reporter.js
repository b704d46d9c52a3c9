/** For CI, where every tool is installed: a skipped test is a failure. */
export default class NoSkipsReporter {
  onTestRunEnd(modules) {
    for (const test of modules.flatMap((module) => [...module.children.allTests('skipped')])) {
      console.error(`Skipped, which CI does not allow: ${test.fullName}`)
      process.exitCode = 1
    }
  }
}
