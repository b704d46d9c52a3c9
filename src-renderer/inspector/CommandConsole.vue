<script setup lang="ts">
import { LoaderCircle, SquareTerminal } from '@lucide/vue'
import { computed, ref, shallowRef, useId, watch } from 'vue'
import type { NamedDevice } from '../../shared/api/devices.ts'
import { hasCode } from '../../shared/api/errors.ts'
import type { ConsoleCommand, ConsoleResult } from '../../shared/api/inspection.ts'
import { COMMAND_NAMES, FIELD_HINTS, fieldsOf } from '../../shared/protocol/command-fields.ts'
import { COMMANDS } from '../../shared/protocol/commands.ts'
import type { CommandName } from '../../shared/protocol/commands.ts'
import { STATES } from '../../shared/protocol/states.ts'
import { request } from '../api/client.ts'
import { labelOf } from '../devices/describe.ts'
import UiEmpty from '../ui/UiEmpty.vue'
import UiError from '../ui/UiError.vue'
import { useTask } from '../ui/use-task.ts'
import ConfirmDialog from './ConfirmDialog.vue'

const MAX_RESULTS = 100
const SORTED_NAMES = COMMAND_NAMES.toSorted()

const props = defineProps<{ device: NamedDevice }>()

const task = useTask()
const statesId = useId()
const name = ref<CommandName | 'raw'>('getUptime')
const typed = ref<Record<string, string>>({})
const raw = ref({ type: '', hex: '' })
const results = shallowRef<(ConsoleResult & { id: number; at: string })[]>([])
const unconfirmed = shallowRef<{ command: ConsoleCommand; warning: string }>()

const fields = computed(() => (name.value === 'raw' ? [] : fieldsOf(name.value)))

watch(
  fields,
  () => {
    task.error = null
    typed.value = Object.fromEntries(
      fields.value.map((field) => [field.name, field.fallback ?? (field.kind === 'boolean' ? 'false' : '')]),
    )
  },
  { immediate: true },
)

async function send(command: ConsoleCommand, confirmed: boolean): Promise<void> {
  const result = await request('inspector.send', { deviceId: props.device.id, command, confirmed })
  const entry = { ...result, id: (results.value[0]?.id ?? 0) + 1, at: new Date().toLocaleTimeString('en-GB') }
  results.value = [entry, ...results.value].slice(0, MAX_RESULTS)
  // A payload that is not echoed may hold a key, so it does not stay in the form either.
  if (result.requestHex !== null) return
  raw.value.hex = ''
  for (const field of fields.value)
    if (['key', 'bytes', 'hex'].includes(field.kind)) typed.value[field.name] = ''
}

/** The main process decides what needs a confirmation. */
async function submit(): Promise<void> {
  const command: ConsoleCommand =
    name.value === 'raw'
      ? { type: Number(raw.value.type), hex: raw.value.hex }
      : { name: name.value, fields: { ...typed.value } }
  try {
    await send(command, false)
  } catch (error) {
    if (!hasCode(error, 'CONFIRMATION_REQUIRED')) throw error
    unconfirmed.value = { command, warning: error.message }
  }
}
</script>

<template>
  <div class="console">
    <form class="card padded stack" autocomplete="off" @submit.prevent="task.run(submit)">
      <label class="field">
        <span>Command</span>
        <select v-model="name">
          <option value="raw">By number, with hex…</option>
          <option v-for="known in SORTED_NAMES" :key="known" :value="known">
            {{ known }} ({{ COMMANDS[known].type }})
          </option>
        </select>
      </label>
      <template v-if="name === 'raw'">
        <label class="field"
          ><span>Number</span><input v-model="raw.type" type="number" min="0" max="65535" required
        /></label>
        <label class="field"
          ><span>Payload</span
          ><input v-model="raw.hex" class="mono" placeholder="hex" maxlength="1024" spellcheck="false"
        /></label>
      </template>
      <p v-else class="muted small">
        Needs the {{ COMMANDS[name].access }} key, and firmware {{ COMMANDS[name].since }} or later.
      </p>
      <template v-for="field in fields" :key="`${name} ${field.name}`">
        <label v-if="field.kind === 'boolean'" class="choice">
          <input v-model="typed[field.name]" type="checkbox" true-value="true" false-value="false" />{{
            field.name
          }}
        </label>
        <label v-else class="field">
          <span>{{ field.name }}</span>
          <input
            v-model="typed[field.name]"
            :type="field.kind === 'key' ? 'password' : 'text'"
            :list="field.kind === 'state' ? statesId : undefined"
            :placeholder="FIELD_HINTS[field.kind]"
            maxlength="1024"
            spellcheck="false"
          />
        </label>
      </template>
      <datalist :id="statesId"><option v-for="(_, state) in STATES" :key="state" :value="state" /></datalist>
      <UiError :error="task.error" />
      <button class="button primary"><LoaderCircle v-if="task.pending" class="spin" />Send</button>
    </form>

    <section class="card fill" role="log" aria-label="Results" tabindex="0">
      <article v-for="result in results" :key="result.id">
        <div class="row">
          <strong>{{ result.name ?? `Command ${result.type}` }}</strong>
          <span class="grow muted clip" :class="result.requestHex === null ? 'small' : 'mono'">{{
            result.requestHex ?? 'payload not shown'
          }}</span>
          <span v-if="result.resultName" class="badge" :class="result.success ? 'success' : 'danger'">{{
            result.resultName
          }}</span>
          <span class="muted small">{{ result.at }}</span>
        </div>
        <p v-if="result.note">{{ result.note }}</p>
        <dl v-if="result.decoded" class="mono">
          <template v-for="(value, field) in result.decoded as Record<string, unknown>" :key="field">
            <dt class="muted">{{ field }}</dt>
            <dd>{{ JSON.stringify(value) }}</dd>
          </template>
        </dl>
        <p v-if="result.resultHex" class="mono muted">{{ result.resultHex.replace(/../g, '$& ') }}</p>
      </article>
      <UiEmpty v-if="!results.length" :icon="SquareTerminal" title="No command sent yet">
        Results show here, newest first, decoded and as bytes.
      </UiEmpty>
    </section>

    <ConfirmDialog
      v-if="unconfirmed"
      :title="`Send this to ${labelOf(device)}?`"
      action="Send"
      :warning="unconfirmed.warning"
      :work="() => send(unconfirmed!.command, true)"
      @close="unconfirmed = undefined"
    />
  </div>
</template>

<style scoped>
.console {
  display: flex;
  flex: 1;
  gap: 12px;
  min-height: 0;
}
form {
  flex: none;
  width: 320px;
  overflow: auto;
}
article {
  display: grid;
  grid-template-columns: minmax(0, 1fr);
  gap: 4px;
  padding: 10px 16px;
  border-bottom: 1px solid var(--line);
  overflow-wrap: anywhere;
}
dl {
  display: grid;
  grid-template-columns: max-content 1fr;
  gap: 0 16px;
  margin: 0;
}
</style>
