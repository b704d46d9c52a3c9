<script setup lang="ts">
import { LoaderCircle } from '@lucide/vue'
import { onBeforeUnmount, onMounted, useId, useTemplateRef } from 'vue'
import UiError from './UiError.vue'
import type { Task } from './use-task.ts'

/** Open for as long as it is mounted. Without an `action` it only has a Close button. */
defineProps<{
  title: string
  action?: string
  task?: Task
  disabled?: boolean
  closeLabel?: string
  wide?: boolean
}>()
const emit = defineEmits<{ submit: []; close: [] }>()

const dialog = useTemplateRef('dialog')
const titleId = useId()
onMounted(() => dialog.value?.showModal())
// Closing, rather than only removing it, gives the focus back to where it was.
onBeforeUnmount(() => dialog.value?.close())
</script>

<template>
  <dialog
    ref="dialog"
    class="card"
    :class="{ wide }"
    :aria-labelledby="titleId"
    @cancel.prevent="emit('close')"
  >
    <form class="stack" @submit.prevent="emit('submit')">
      <h2 :id="titleId">{{ title }}</h2>
      <slot />
      <UiError :error="task?.error" />
      <footer class="row">
        <button type="button" class="button" @click="emit('close')">
          {{ closeLabel ?? (action ? 'Cancel' : 'Close') }}
        </button>
        <button v-if="action" class="button primary" :disabled="disabled">
          <LoaderCircle v-if="task?.pending" class="spin" />{{ action }}
        </button>
      </footer>
    </form>
  </dialog>
</template>

<style scoped>
dialog {
  width: 540px;
  padding: 22px;
  color: inherit;
  box-shadow: var(--shadow);
  overflow-wrap: anywhere;
}
dialog.wide {
  width: 900px;
}
dialog::backdrop {
  background: #0a101680;
}
form {
  gap: 14px;
}
h2 {
  font-size: 17px;
}
footer {
  justify-content: flex-end;
  margin-top: 4px;
}
</style>
