<script setup lang="ts">
import { X } from '@lucide/vue'
import { useToasts } from './toasts.ts'
import UiNotice from './UiNotice.vue'

const store = useToasts()
</script>

<template>
  <div class="toasts stack" aria-live="polite">
    <UiNotice v-for="toast in store.toasts" :key="toast.id" :tone="toast.tone" class="toast">
      {{ toast.text }}
      <template #action>
        <button v-if="toast.action" class="button compact" @click="store.attempt(toast.action.run())">
          {{ toast.action.label }}
        </button>
        <button class="button quiet icon" aria-label="Dismiss" @click="store.dismiss(toast.id)"><X /></button>
      </template>
    </UiNotice>
  </div>
</template>

<style scoped>
.toasts {
  position: fixed;
  z-index: 10;
  bottom: 20px;
  left: 50%;
  width: 460px;
  translate: -50%;
}
.toast {
  box-shadow: var(--shadow);
}
</style>
