<script setup lang="ts">
import { Circle } from '@lucide/vue'
import { useApp } from '../shell/app-store.ts'
import { useToasts } from '../ui/toasts.ts'
import { useCaptures } from './captures-store.ts'

const app = useApp()
const captures = useCaptures()
const toasts = useToasts()
</script>

<template>
  <button
    class="button"
    :disabled="app.state?.recording?.running || !!app.state?.replay"
    @click="toasts.attempt(captures.record())"
  >
    <Circle class="danger toned" fill="currentColor" />Record…
  </button>
</template>
