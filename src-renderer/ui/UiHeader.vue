<script setup lang="ts">
defineProps<{ title: string; subtitle: string }>()
</script>

<template>
  <header class="row">
    <div class="grow">
      <h1>{{ title }}</h1>
      <p class="muted clip">{{ subtitle }}</p>
    </div>
    <slot />
  </header>
</template>
