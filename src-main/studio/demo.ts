import {
  createDemoSite,
  DEMO_PLAN_NAME,
  DEMO_SEED,
  DEMO_SITE_NAME,
  DEMO_TIME_ZONE,
} from '../features/demo/demo-site.ts'
import { LAMPS } from '../features/demo/demo-stones.ts'
import { openSimulator } from '../features/radio-choice.ts'
import { TAGS_WITH_DONGLE } from '../features/simulation.ts'
import { simulatedLogStrings, SimulatedSite } from '../simulator/site.ts'
import type { Clock } from '../support/clock.ts'
import { Workspace } from '../workspace/workspace.ts'
import { Studio } from './studio.ts'

/** A studio of its own, in memory, with simulated stones, a dongle, a week of history, and a plan that is ready to run. */
export function openDemo(clock: Clock): Studio {
  const radio = openSimulator(
    () =>
      new SimulatedSite({ clock, stones, seed: DEMO_SEED, tags: TAGS_WITH_DONGLE, timeZone: DEMO_TIME_ZONE }),
    clock,
  )
  const demo = new Studio(Workspace.inMemory(), radio, clock)
  demo.config.profiles.add(LAMPS)
  const { stones, plan } = createDemoSite(demo.sites, demo.history, clock.now())
  demo.dongle.choose('sim')
  demo.dongle.console.useLogStrings({ name: "the simulator's own", text: simulatedLogStrings() })
  demo.selectSite(DEMO_SITE_NAME)
  demo.provisioning.load(DEMO_PLAN_NAME, plan)
  // From the start, so that a stone is heard before it falls silent.
  demo.health.listen()
  return demo
}
