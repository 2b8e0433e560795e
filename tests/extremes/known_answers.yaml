# Values from independent methods. A row is: table, the row's keys, column, value, tolerance.

danish:
  method: count; evd
  spec:
    model: point-process
    data: {path: danish_fire.csv}
    settings: {threshold: 10, years: 11, return_periods: [100]}
  answers:
    - [tails, {group: all}, exceedances, 109.0, 0.0]
    - [tails, {group: all}, mle_mu, 39.8421882, 0.0398]
    - [tails, {group: all}, mle_psi, 21.8066228, 0.0218]
    - [tails, {group: all}, mle_xi, 0.49698605, 0.000994]
    - [return_levels, {group: all, period: '100'}, mle, 427.6177, 0.641]
    - [tails, {group: all}, se_xi, 0.13623, 0.00272]

six-types:
  method: sum over all partitions; agrees with JAGS
  spec:
    model: point-process
    data: {path: six_types.csv, columns: {group: type}}
    settings: {threshold: 2.5, years: 15, pooling: mixture, return_periods: [10, 100]}
    priors: {mu: {center: 8.3112, delta: 2.1794}, log_psi: {center: 1.1864, delta: 1.3678}, xi: {center: 0.7864, delta: 0.6911}}
    sampler: {draws: 25000, seed: 1}
  answers:
    - [parameters, {parameter: mu, index: T1}, estimate, 12.0579, 0.287]
    - [parameters, {parameter: log_psi, index: T1}, estimate, 2.20134, 0.0294]
    - [parameters, {parameter: xi, index: T1}, estimate, 0.524044, 0.0194]
    - [tails, {group: T1}, p_infinite_mean, 0.002655, 0.045]
    - [return_levels, {group: T1, period: '10'}, predictive, 51.809, 2.46]
    - [return_levels, {group: T1, period: '100'}, predictive, 218.052, 25.0]
    - [return_levels, {group: T1, period: '100'}, median, 178.994, 19.9]
    - [parameters, {parameter: mu, index: T2}, estimate, 2.01989, 0.152]
    - [parameters, {parameter: log_psi, index: T2}, estimate, 1.6768, 0.0522]
    - [parameters, {parameter: xi, index: T2}, estimate, 0.564682, 0.0419]
    - [tails, {group: T2}, p_infinite_mean, 0.05928, 0.045]
    - [return_levels, {group: T2, period: '10'}, predictive, 27.108, 1.34]
    - [return_levels, {group: T2, period: '100'}, predictive, 155.279, 21.5]
    - [return_levels, {group: T2, period: '100'}, median, 108.575, 12.5]
    - [parameters, {parameter: mu, index: T3}, estimate, 1.89711, 0.15]
    - [parameters, {parameter: log_psi, index: T3}, estimate, 1.65626, 0.0461]
    - [parameters, {parameter: xi, index: T3}, estimate, 0.457224, 0.0339]
    - [tails, {group: T3}, p_infinite_mean, 0.023715, 0.045]
    - [return_levels, {group: T3, period: '10'}, predictive, 23.2081, 1.08]
    - [return_levels, {group: T3, period: '100'}, predictive, 109.432, 13.2]
    - [return_levels, {group: T3, period: '100'}, median, 78.7883, 8.81]
    - [parameters, {parameter: mu, index: T4}, estimate, 1.82002, 0.181]
    - [parameters, {parameter: log_psi, index: T4}, estimate, 1.83818, 0.0596]
    - [parameters, {parameter: xi, index: T4}, estimate, 0.754264, 0.0622]
    - [tails, {group: T4}, p_infinite_mean, 0.162025, 0.045]
    - [return_levels, {group: T4, period: '10'}, predictive, 39.9597, 2.17]
    - [return_levels, {group: T4, period: '100'}, predictive, 384.032, 73.2]
    - [return_levels, {group: T4, period: '100'}, median, 204.966, 24.1]
    - [parameters, {parameter: mu, index: T5}, estimate, 3.10916, 0.132]
    - [parameters, {parameter: log_psi, index: T5}, estimate, 1.37268, 0.0366]
    - [parameters, {parameter: xi, index: T5}, estimate, 0.311088, 0.0341]
    - [tails, {group: T5}, p_infinite_mean, 0.005465, 0.045]
    - [return_levels, {group: T5, period: '10'}, predictive, 16.2515, 0.739]
    - [return_levels, {group: T5, period: '100'}, predictive, 57.4219, 6.5]
    - [return_levels, {group: T5, period: '100'}, median, 41.6799, 4.69]
    - [parameters, {parameter: mu, index: T6}, estimate, 1.80562, 0.147]
    - [parameters, {parameter: log_psi, index: T6}, estimate, 1.54376, 0.0487]
    - [parameters, {parameter: xi, index: T6}, estimate, 0.465361, 0.0363]
    - [tails, {group: T6}, p_infinite_mean, 0.028715, 0.045]
    - [return_levels, {group: T6, period: '10'}, predictive, 21.1432, 0.999]
    - [return_levels, {group: T6, period: '100'}, predictive, 102.218, 12.9]
    - [return_levels, {group: T6, period: '100'}, median, 72.2363, 8.08]
    - [partitions, {parameter: mu, partition: 1-2-2-2-2-2}, probability, 0.543239, 0.045]
    - [partitions, {parameter: mu, partition: 1-2-2-2-3-2}, probability, 0.105483, 0.045]
    - [components, {parameter: mu, k: '2'}, probability, 0.193959, 0.04]
    - [components, {parameter: mu, k: '3'}, probability, 0.222161, 0.04]
    - [partitions, {parameter: log_psi, partition: 1-1-1-1-1-1}, probability, 0.734007, 0.045]
    - [components, {parameter: log_psi, k: '1'}, probability, 0.496866, 0.04]
    - [components, {parameter: log_psi, k: '2'}, probability, 0.218775, 0.04]
    - [components, {parameter: log_psi, k: '3'}, probability, 0.120105, 0.04]
    - [partitions, {parameter: xi, partition: 1-1-1-1-1-1}, probability, 0.645717, 0.045]
    - [components, {parameter: xi, k: '1'}, probability, 0.437101, 0.04]
    - [components, {parameter: xi, k: '2'}, probability, 0.217853, 0.04]
    - [components, {parameter: xi, k: '3'}, probability, 0.13295, 0.04]

danish-aggregate-deductible:
  method: an FFT written apart
  spec:
    model: point-process
    data: {path: danish_fire.csv}
    settings: {threshold: 10, years: 11, layers: [{attachment: 20, limit: 30, reinstatements: 2, aggregate_deductible: 15}]}
  answers:
    - [layers, {group: all}, mle, 30.41065487, 0.0912]

danish-reinstatement:
  method: an FFT written apart
  spec:
    model: point-process
    data: {path: danish_fire.csv}
    settings: {threshold: 10, years: 11, layers: [{attachment: 20, limit: 30, reinstatements: 1, reinstatement_rate: 1}]}
  answers:
    - [layers, {group: all}, mle, 37.65617301, 0.113]
    - [layers, {group: all}, mle_premium, 20.80014966, 0.0624]
