<script setup lang="ts">
import { computed, ref } from 'vue'
import { asksAboutKeys } from '../../shared/api/queue.ts'
import type { QueueRow } from '../../shared/api/queue.ts'
import { request } from '../api/client.ts'
import UiDialog from '../ui/UiDialog.vue'
import UiNotice from '../ui/UiNotice.vue'
import { useTask } from '../ui/use-task.ts'
import UnencryptedConsent from './UnencryptedConsent.vue'

const props = defineProps<{
  rows: QueueRow[]
  method: 'queue.allowUnencrypted' | 'additions.allowUnencrypted'
}>()

const task = useTask()
const asking = computed(() => props.rows.filter(asksAboutKeys))
/** Fixed while the dialog is open, so that the answer is about the stone that was shown. */
const shown = ref<QueueRow | null>(null)
const accepted = ref(false)
const title = computed(() =>
  asking.value.length === 1
    ? `${asking.value[0]!.name} is unencrypted, and waits for your decision`
    : `${asking.value.length} stones are unencrypted, and wait for your decision`,
)

function ask(): void {
  accepted.value = false
  task.error = null
  shown.value = asking.value[0]!
}

async function allow(): Promise<void> {
  await request(props.method, { row: shown.value!.row })
  shown.value = null
}
</script>

<template>
  <UiNotice v-if="asking.length" tone="warning" :title="title">
    Anyone nearby could read the site's keys from such a stone.
    <template #action><button type="button" class="button compact" @click="ask">Decide…</button></template>
  </UiNotice>
  <!-- Out of any dialog that holds this notice, which would take the submit for its own. -->
  <Teleport v-if="shown" to="body">
    <UiDialog
      :title="`Write the site's keys to ${shown.name}?`"
      action="Write the keys"
      :task="task"
      :disabled="!accepted"
      @submit="task.run(allow)"
      @close="shown = null"
    >
      <UnencryptedConsent v-model="accepted">
        It is safer to skip row {{ shown.row }} ({{ shown.mac }}), and give such stones a site of their own.
      </UnencryptedConsent>
    </UiDialog></Teleport
  >
</template>
