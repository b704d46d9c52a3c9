<script setup lang="ts">
import { ref } from 'vue'
import { request } from '../api/client.ts'
import { useApp } from '../shell/app-store.ts'
import { useToasts } from '../ui/toasts.ts'
import UiDialog from '../ui/UiDialog.vue'
import UiNotice from '../ui/UiNotice.vue'
import { useTask } from '../ui/use-task.ts'
import { confirmed } from './new-passphrase.ts'
import NewPassphraseFields from './NewPassphraseFields.vue'

const emit = defineEmits<{ close: [] }>()

const app = useApp()
const toasts = useToasts()
const task = useTask()
const current = ref('')
const next = ref({ first: '', second: '', remember: false })

async function change(): Promise<void> {
  await request('vault.changePassphrase', { current: current.value, next: confirmed(next.value) })
  toasts.show('The passphrase is changed.')
  emit('close')
}
</script>

<template>
  <UiDialog
    title="Change the passphrase"
    action="Change"
    :task="task"
    @submit="task.run(change)"
    @close="emit('close')"
  >
    <label class="field">
      <span>Current passphrase</span>
      <input v-model="current" type="password" autocomplete="current-password" required />
    </label>
    <NewPassphraseFields v-model="next" />
    <UiNotice v-if="app.state?.keychain === 'remembered'" tone="info">
      This computer's keychain remembers the passphrase.
      <template #action>
        <button type="button" class="button compact" @click="task.run(() => request('vault.forget', {}))">
          Forget it
        </button>
      </template>
    </UiNotice>
  </UiDialog>
</template>
