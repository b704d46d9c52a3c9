// One random sequence of steps, each with faults in the stones and an interruption by the user.
import assert from 'node:assert/strict'
import { StudioError } from '../../../shared/api/errors.ts'
import { Random } from '../../../src-main/simulator/random.ts'
import { sleep } from '../../../src-main/support/clock.ts'
import { Oracle } from './oracle.js'
import { STEPS } from './steps.js'
import { PROFILES, World } from './world.js'

const STEPS_A_SEQUENCE = 7
const FAULTS = ['BUSY', 'loss', 'drop', 'drop', 'drop', 'hang', 'powerCut']
const MAX_FAULTS_A_STEP = 2
/** The firmware stores its switch 10 s late, and a fault lasts no longer. */
const REST_MS = 11_000
const PAUSE_MS = 40_000

const INTERRUPTIONS = {
  cancel: (_, { queue }) => queue?.cancel(),
  timeout: ({ studio }) => void studio.tools.jobs.stop('The timeout was reached.'),
  kill(world, turn) {
    turn.killed = true
    world.kill()
    turn.end()
  },
  /** The user walks away, and what the stones do by then is judged. */
  pause({ clock }, turn) {
    turn.queue?.setPaused(true)
    turn.timers.push(clock.after(PAUSE_MS, () => turn.queue?.cancel()))
  },
  otherJob({ studio }, turn) {
    if (!studio.busy) return
    try {
      studio.config.jobs.apply(PROFILES[0], [turn.stone.mac])
      turn.overlapped = true
    } catch (error) {
      turn.overlapped = error.code !== 'WRONG_STATE'
    }
  },
}

function pickStep(world, stone, random) {
  const names = Object.entries(STEPS).flatMap(([name, { weight }]) => Array(weight(world, stone)).fill(name))
  return random.pick(names)
}

/** Trouble is timed by the commands that the stones get, since the narrow moments lie around those. */
function arrangeTrouble(world, turn, totals) {
  const { random } = turn
  const faultRate = random.pick([0, 0, 0.15, 0.3])
  const interruption = random.pick([null, null, null, 'kill', ...Object.keys(INTERRUPTIONS)])
  let [commandsLeft, faultsLeft] = [random.between(1, 24), MAX_FAULTS_A_STEP]
  for (const stone of world.stones) {
    const trouble = (name) => {
      totals.commands++
      const isFaulted =
        random.chance(['setup', 'factoryReset'].includes(name) ? 2 * faultRate : faultRate) &&
        faultsLeft-- > 0
      if (interruption && commandsLeft > 0 && (--commandsLeft === 0 || isFaulted || name === 'switch')) {
        commandsLeft = 0
        const interrupt = () => {
          turn.log.push(interruption)
          totals[interruption === 'kill' ? 'kills' : 'interruptions']++
          INTERRUPTIONS[interruption](world, turn)
        }
        turn.timers.push(world.clock.after(random.between(0, 1500), interrupt))
      }
      if (!isFaulted) return undefined
      const [fault, when] = [random.pick(FAULTS), random.pick(['before', 'during', 'after'])]
      totals.faults++
      turn.log.push(`${fault} ${when} ${name}`)
      if (fault === 'powerCut') turn.lostPower.add(stone)
      return fault === 'BUSY' ? fault : { fault, when, ms: random.between(1000, 6000) }
    }
    stone.onCommand = trouble
    stone.onDfu = ({ operation }) => {
      const fault = operation === 'create' && trouble(operation)
      return fault?.fault === 'drop' ? { fault: 'drop', when: 'before' } : undefined
    }
  }
}

async function takeTurn(world, oracle, turn, totals) {
  const { clock } = world
  const before = oracle.observe()
  arrangeTrouble(world, turn, totals)
  const killed = new Promise((resolve) => (turn.end = resolve))
  const work = (async () => STEPS[turn.name].run(world, turn))().then(
    (rows) => turn.killed || (turn.rows = rows),
    (error) => turn.killed || (turn.error = error),
  )
  await clock.run(Promise.race([work, killed]))
  for (const cancel of turn.timers) cancel()
  for (const stone of world.stones) stone.onCommand = stone.onDfu = null
  if (turn.killed) world.launch()

  const errors = [turn.error, ...(turn.rows ?? []).map(({ error }) => error)].filter(Boolean)
  turn.log.push(...errors.map(({ code }) => code))
  if (turn.error && !(turn.error instanceof StudioError)) throw turn.error
  assert.ok(!errors.some(({ code }) => code === 'INTERNAL'), errors[0]?.message)
  assert.ok(!turn.overlapped, 'two jobs ran at once')
  oracle.checkRecords(turn)
  await clock.run(sleep(clock, REST_MS))
  oracle.checkRecords(turn)
  oracle.checkLoads(turn, before)
}

/** Throws with the steps that led to the fault. */
export async function runSequence(seed, firmwarePath, totals) {
  const random = new Random(`sequence ${seed}`)
  const specs = [0, 1, 2].map(() => ({
    firmware: random.pick(['5.4.0', '5.7.0']),
    relay: random.chance(0.5),
  }))
  const world = new World(seed, specs)
  const oracle = new Oracle(world)
  const story = []
  try {
    for (let index = 0; index < STEPS_A_SEQUENCE; index++) {
      const powered = world.stones.filter(({ mode }) => mode !== 'off')
      // Faults need several steps on one stone.
      const stone = random.chance(0.85) ? powered[0] : random.pick(powered)
      const name = pickStep(world, stone, random)
      const log = [name, stone.mac.slice(-2)]
      story.push(log)
      const turn = { name, stone, random, firmwarePath, log, timers: [], lostPower: new Set() }
      await takeTurn(world, oracle, turn, totals).finally(() => turn.leave && log.push(`leave ${turn.leave}`))
      const isDone = !turn.killed && !turn.error && (turn.rows ?? []).every(({ status }) => status === 'done')
      if (isDone) totals.steps[name] = (totals.steps[name] ?? 0) + 1
    }
  } catch (error) {
    error.message = `Sequence ${seed}: ${error.message}\n${story.map((log) => log.join(', ')).join('\n')}`
    throw error
  } finally {
    world.close()
  }
}
