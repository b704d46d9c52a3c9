<script setup lang="ts">
import { LoaderCircle, SquareTerminal } from '@lucide/vue'
import { computed, ref, shallowRef, watch } from 'vue'
import type { NamedDevice } from '../../shared/api/devices.ts'
import type { ConsoleCommand, ConsoleResult } from '../../shared/api/inspection.ts'
import { CONSOLE, fieldsOf } from '../../shared/protocol/command-fields.ts'
import { COMMANDS } from '../../shared/protocol/commands.ts'
import type { CommandName } from '../../shared/protocol/commands.ts'
import { V0_COMMANDS } from '../../shared/protocol/legacy/v0-commands.ts'
import type { V0CommandName } from '../../shared/protocol/legacy/v0-commands.ts'
import { V0_CONSOLE } from '../../shared/protocol/legacy/v0-console.ts'
import { request } from '../api/client.ts'
import { labelOf } from '../devices/describe.ts'
import UiEmpty from '../ui/UiEmpty.vue'
import UiError from '../ui/UiError.vue'
import { useTask } from '../ui/use-task.ts'
import CommandFields from './CommandFields.vue'
import ConfirmDialog from './ConfirmDialog.vue'
import FormBeside from './FormBeside.vue'
import { useConfirmation } from './use-confirmation.ts'

const MAX_RESULTS = 100

/** With `v0` it has the commands of firmware 0.4. */
const props = defineProps<{ device: NamedDevice; v0: boolean }>()
const set = props.v0 ? V0_CONSOLE : CONSOLE
const sortedNames = Object.keys(set.commands).sort()

const task = useTask()
const name = ref(props.v0 ? 'requestServiceData' : 'getUptime')
const typed = ref<Record<string, string>>({})
const raw = ref({ type: '', hex: '' })
const results = shallowRef<(ConsoleResult & { id: number; at: string })[]>([])
const { unconfirmed, attempt } = useConfirmation()

const fields = computed(() => (name.value === 'raw' ? [] : fieldsOf(name.value, set)))

const requirement = computed(() => {
  if (props.v0) {
    const isMissing = !V0_COMMANDS[name.value as V0CommandName].implemented
    return isMissing
      ? 'In the protocol, but firmware 0.4.3 answers NOT_IMPLEMENTED.'
      : 'Of protocol 0.4.3. It needs no key.'
  }
  const { access, since } = COMMANDS[name.value as CommandName]
  return `Needs the ${access} key, and firmware ${since} or later.`
})

watch(name, () => (task.error = null))

async function send(command: ConsoleCommand, confirmed: boolean): Promise<void> {
  const result = await request(props.v0 ? 'v0.send' : 'inspector.send', {
    deviceId: props.device.id,
    command,
    confirmed,
  })
  const entry = { ...result, id: (results.value[0]?.id ?? 0) + 1, at: new Date().toLocaleTimeString('en-GB') }
  results.value = [entry, ...results.value].slice(0, MAX_RESULTS)
  // A payload that is not echoed may hold a key, so it does not stay in the form either.
  if (result.requestHex !== null) return
  raw.value.hex = ''
  for (const field of fields.value)
    if (['key', 'bytes', 'hex'].includes(field.kind)) typed.value[field.name] = ''
}

async function submit(): Promise<void> {
  const command: ConsoleCommand =
    name.value === 'raw'
      ? { type: Number(raw.value.type), hex: raw.value.hex }
      : { name: name.value, fields: { ...typed.value } }
  await attempt((confirmed) => send(command, confirmed))
}
</script>

<template>
  <FormBeside @submit="task.run(submit)">
    <template #form>
      <label class="field">
        <span>Command</span>
        <select v-model="name">
          <option value="raw">By number, with hex…</option>
          <option v-for="known in sortedNames" :key="known" :value="known">
            {{ known }} ({{ set.commands[known]!.type }})
          </option>
        </select>
      </label>
      <template v-if="name === 'raw'">
        <label class="field"
          ><span>Number</span><input v-model="raw.type" type="number" min="0" :max="set.maxType" required
        /></label>
        <label class="field"
          ><span>Payload</span
          ><input v-model="raw.hex" class="mono" placeholder="hex" maxlength="1024" spellcheck="false"
        /></label>
      </template>
      <p v-else class="muted small">{{ requirement }}</p>
      <CommandFields v-model="typed" :fields />
      <UiError :error="task.error" />
      <button class="button primary"><LoaderCircle v-if="task.pending" class="spin" />Send</button>
    </template>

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
      v-bind="unconfirmed"
      @close="unconfirmed = undefined"
    />
  </FormBeside>
</template>

<style scoped>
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
