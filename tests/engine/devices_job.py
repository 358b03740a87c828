"""One job for tests/engine/test_devices.py: OUTPUT DEVICES [ADDRESS PROCESS]."""

import sys

import jax
import numpy as np

import jaxthermo as jt

output, devices, *cluster = sys.argv[1:]
jt.configure(devices=int(devices))
if cluster:
    jax.distributed.initialize(cluster[0], 2, int(cluster[1]), coordinator_bind_address=cluster[0])

model, random = jt.PengRobinson(["CO2", "aspirin"], k={("CO2", "aspirin"): 0.1}), np.random.default_rng(0)
T, p = random.uniform(308, 330, 40_003), random.uniform(12e6, 26e6, 40_003)
x = np.asarray(jt.solubility(model, "aspirin", T, p, check_stability=False).x)
data = jt.SolubilityData("aspirin", T[:2000], p[:2000], x[:2000] * np.exp(random.normal(0, 0.05, 2000)))
result = jt.fit(model, data, "k", starts=1, check_stability=False)
np.savez(output, x=x, fit=result.table.to_numpy(), devices=jax.device_count())
