<script setup lang="ts">
import type { ErrorInfo } from '../../shared/api/errors.ts'
import UiNotice from './UiNotice.vue'

defineProps<{ error: ErrorInfo | null | undefined }>()
</script>

<template>
  <UiNotice v-if="error" tone="danger" :title="error.message">{{ error.remedy }}</UiNotice>
</template>
