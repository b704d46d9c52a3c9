<script setup lang="ts">
import UiHeader from '../ui/UiHeader.vue'
import AuditPanel from './AuditPanel.vue'
</script>

<template>
  <div class="screen">
    <UiHeader
      title="Audit log"
      subtitle="Every command that changed a stone, in all sites of this workspace"
    />
    <AuditPanel />
  </div>
</template>
