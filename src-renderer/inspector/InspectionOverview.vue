<script setup lang="ts">
import { LoaderCircle } from '@lucide/vue'
import { computed, reactive, ref } from 'vue'
import type { NamedDevice } from '../../shared/api/devices.ts'
import { valueOf } from '../../shared/api/inspection.ts'
import type { Inspection } from '../../shared/api/inspection.ts'
import { factsOf } from '../../shared/inspection-text.ts'
import type { Fact } from '../../shared/inspection-text.ts'
import { request } from '../api/client.ts'
import { labelOf } from '../devices/describe.ts'
import { useToasts } from '../ui/toasts.ts'
import UiDialog from '../ui/UiDialog.vue'
import { useTask } from '../ui/use-task.ts'
import ConfirmDialog from './ConfirmDialog.vue'

const QUICK_ACTIONS = {
  Errors: { label: 'Reset errors', method: 'inspector.resetErrors', done: 'it reports no errors' },
  Clock: { label: 'Set time', method: 'inspector.setTime', done: 'its clock is set' },
} as const

const props = defineProps<{ device: NamedDevice; inspection: Inspection }>()

const toasts = useToasts()
const rebooting = useTask()
const asking = ref<'reboot' | 'dfu' | 'factoryReset' | null>(null)
const pending = reactive(new Set<string>())
const deviceId = props.device.id

const groups = computed(() => factsOf(props.inspection))
const hasErrors = computed(() => Boolean(valueOf(props.inspection.items.errors)?.length))

function toneOf(title: string, { status }: Fact): string {
  if (status === 'failed' || (title === 'Errors' && hasErrors.value)) return 'toned danger'
  return status === 'needsKey' ? 'toned warning' : status === 'ok' ? '' : 'muted'
}

async function act(title: keyof typeof QUICK_ACTIONS): Promise<void> {
  if (pending.has(title)) return
  pending.add(title)
  try {
    await request(QUICK_ACTIONS[title].method, { deviceId })
    toasts.show(`${labelOf(props.device)}: ${QUICK_ACTIONS[title].done}.`)
  } catch (error) {
    toasts.showError(error, labelOf(props.device))
  } finally {
    pending.delete(title)
  }
}

async function reboot(): Promise<void> {
  await request('inspector.reboot', { deviceId })
  asking.value = null
  toasts.show(`${labelOf(props.device)} is restarting. Read it again in a few seconds.`)
}

async function enterDfu(): Promise<void> {
  const { arrived } = await request('inspector.enterDfu', { deviceId, confirmed: true })
  toasts.show(`${labelOf(props.device)} is ${arrived ? 'in DFU mode' : 'restarting into its bootloader'}.`)
}

async function factoryReset(): Promise<void> {
  await request('inspector.factoryReset', { deviceId, confirmed: true })
  toasts.show(`${labelOf(props.device)} accepted the factory reset.`)
}
</script>

<template>
  <div class="groups">
    <section v-for="(facts, title) in groups" :key="title" class="card padded" :aria-label="title">
      <header class="row">
        <h2 class="grow">{{ title }}</h2>
        <button
          v-if="title === 'Errors' || title === 'Clock'"
          class="button compact"
          :disabled="facts[0]!.status === 'unsupported'"
          @click="act(title)"
        >
          <LoaderCircle v-if="pending.has(title)" class="spin" />{{ QUICK_ACTIONS[title].label }}
        </button>
        <button
          v-else-if="title === 'Restarts'"
          class="button compact"
          @click="((rebooting.error = null), (asking = 'reboot'))"
        >
          Reboot
        </button>
        <button v-else-if="title === 'Versions'" class="button compact" @click="asking = 'dfu'">
          DFU mode
        </button>
      </header>
      <p
        v-if="facts.every(({ status, text }) => status !== 'ok' && text === facts[0]!.text)"
        :class="toneOf(title, facts[0]!)"
      >
        {{ facts[0]!.text }}
      </p>
      <dl v-else>
        <template v-for="fact in facts" :key="fact.label">
          <dt class="muted">{{ fact.label }}</dt>
          <dd :class="toneOf(title, fact)">{{ fact.text }}</dd>
        </template>
      </dl>
      <p v-if="title === 'Clock'" class="muted small">A new time can make rules switch loads.</p>
    </section>
    <section class="card padded" aria-label="Start over">
      <header class="row">
        <h2 class="grow">Start over</h2>
        <button class="button compact" @click="asking = 'factoryReset'">Factory reset</button>
      </header>
      <p class="muted">Erases the stone's keys, settings and rules. It must then be set up again.</p>
    </section>

    <UiDialog
      v-if="asking === 'reboot'"
      :title="`Reboot ${labelOf(device)}`"
      action="Reboot"
      :task="rebooting"
      @submit="rebooting.run(reboot)"
      @close="asking = null"
    >
      <p>
        It loses its temporary settings, errors, switch history and recorded waveforms. A dimmed load may be
        fully on for a minute.
      </p>
    </UiDialog>
    <ConfirmDialog
      v-if="asking === 'dfu'"
      :title="`Reset ${labelOf(device)} into DFU mode`"
      action="Enter DFU mode"
      warning="In DFU mode the stone stops its work, the soft fuse included, and waits for new firmware."
      :work="enterDfu"
      @close="asking = null"
    />
    <ConfirmDialog
      v-if="asking === 'factoryReset'"
      :title="`Factory reset ${labelOf(device)}`"
      action="Factory reset"
      warning="The stone forgets its keys, settings and rules, and anyone nearby can set it up. If it is in this site's records, its id stays reserved for it."
      :work="factoryReset"
      @close="asking = null"
    />
  </div>
</template>

<style scoped>
.groups {
  display: grid;
  grid-template-columns: repeat(auto-fill, minmax(300px, 1fr));
  gap: 12px;
}
header {
  min-height: 28px;
  margin: -2px 0 6px;
}
dl {
  display: grid;
  grid-template-columns: max-content 1fr;
  gap: 3px 14px;
  margin: 0;
  font-variant-numeric: tabular-nums;
}
dl,
p {
  font-size: 13px;
  overflow-wrap: anywhere;
}
</style>
