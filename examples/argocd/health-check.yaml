# kubectl patch configmap argocd-cm -n argocd --type merge --patch-file health-check.yaml
data:
  resource.customizations.health.hornetq.io_HornetQBroker: |
    local status = obj.status or {}
    local passing = {
      Starting = true, Reloading = true, Restarting = true, PodTerminating = true, ScalingDown = true, Unprotected = true,
    }
    if status.observedGeneration == obj.metadata.generation then
      for _, condition in ipairs(status.conditions or {}) do
        if condition.type == "Ready" then
          local health = "Degraded"
          if condition.status == "True" then
            health = "Healthy"
          elseif condition.reason == "Paused" then
            health = "Suspended"
          elseif passing[condition.reason] then
            health = "Progressing"
          end
          return { status = health, message = condition.message }
        end
      end
    end
    return { status = "Progressing", message = "Waiting for the operator" }
