# Values from independent methods. A row is: table, the row's keys, column, value, tolerance.

swiss-buhlmann-straub:
  method: closed form; matches the paper
  spec:
    model: buhlmann-straub
    data: {path: swiss_fire.csv, columns: {group: category, period: year, exposure: sum_insured_kchf, ratio: intensity_permille}, exposure_unit: 1000000.0}
  answers:
    - [parameters, {parameter: collective}, estimate, 0.9809513335, 1.0e-07]
    - [parameters, {parameter: within}, estimate, 19.1623409, 1.92e-06]
    - [parameters, {parameter: between}, estimate, 0.1083053877, 1.0e-07]
    - [premiums, {group: '1'}, credibility, 0.2065330361, 1.0e-07]
    - [premiums, {group: '2'}, credibility, 0.6118560811, 1.0e-07]
    - [premiums, {group: '3'}, credibility, 0.1374656409, 1.0e-07]
    - [premiums, {group: '4'}, credibility, 0.3112852813, 1.0e-07]
    - [premiums, {group: '5'}, credibility, 0.1847893756, 1.0e-07]
    - [premiums, {group: '6'}, credibility, 0.270776044, 1.0e-07]
    - [premiums, {group: '7'}, credibility, 0.3355574513, 1.0e-07]
    - [premiums, {group: '8'}, credibility, 0.3865544797, 1.0e-07]
    - [premiums, {group: '9'}, credibility, 0.5519025965, 1.0e-07]
    - [premiums, {group: '1'}, premium, 0.975890434, 1.0e-07]
    - [premiums, {group: '2'}, premium, 1.087554216, 1.09e-07]
    - [premiums, {group: '3'}, premium, 1.165084823, 1.17e-07]
    - [premiums, {group: '4'}, premium, 1.308201654, 1.31e-07]
    - [premiums, {group: '5'}, premium, 0.9960439394, 1.0e-07]
    - [premiums, {group: '6'}, premium, 0.9254796331, 1.0e-07]
    - [premiums, {group: '7'}, premium, 0.8756725981, 1.0e-07]
    - [premiums, {group: '8'}, premium, 0.7328048085, 1.0e-07]
    - [premiums, {group: '9'}, premium, 0.7618298955, 1.0e-07]

danish-pareto-uniform:
  method: closed form
  spec:
    model: known-prior
    data: {path: danish_fire_1988.csv}
    settings: {likelihood: {family: pareto, shape: 3}, estimator: linear}
    priors: {theta: {family: uniform, lower: 1, upper: 10}}
  answers:
    - [premiums, {group: all}, premium, 3.717713864, 3.72e-06]

danish-poisson-gamma:
  method: closed form; matches the paper
  spec:
    model: known-prior
    data: {path: danish_fire_1988.csv}
    settings: {likelihood: {family: poisson}, estimator: linear}
    priors: {theta: {family: gamma, shape: 10, rate: 2}}
  answers:
    - [premiums, {group: all}, premium, 3.70911741, 3.71e-06]

gisler-reinhard:
  method: closed form; matches the paper
  spec:
    model: gisler-reinhard
    data: {path: swiss_fire.csv, columns: {group: category, period: year, exposure: sum_insured_kchf, ratio: intensity_permille}, exposure_unit: 1000000.0}
  answers:
    - [parameters, {parameter: collective}, estimate, 0.8365153238, 1.0e-07]
    - [parameters, {parameter: within}, estimate, 10.8851609, 1.09e-06]
    - [parameters, {parameter: between}, estimate, 0.06059174147, 1.0e-07]
    - [parameters, {parameter: excess}, estimate, 0.1522610937, 1.0e-07]
    - [premiums, {group: '1'}, credibility, 0.2040451199, 1.0e-07]
    - [premiums, {group: '2'}, credibility, 0.6082283081, 1.0e-07]
    - [premiums, {group: '3'}, credibility, 0.1356674624, 1.0e-07]
    - [premiums, {group: '4'}, credibility, 0.3080253644, 1.0e-07]
    - [premiums, {group: '5'}, credibility, 0.1825031407, 1.0e-07]
    - [premiums, {group: '6'}, credibility, 0.2677754149, 1.0e-07]
    - [premiums, {group: '7'}, credibility, 0.3321659404, 1.0e-07]
    - [premiums, {group: '8'}, credibility, 0.3829446008, 1.0e-07]
    - [premiums, {group: '9'}, credibility, 0.5481283058, 1.0e-07]
    - [premiums, {group: '1'}, premium, 1.013247945, 1.01e-07]
    - [premiums, {group: '2'}, premium, 1.010011721, 1.01e-07]
    - [premiums, {group: '3'}, premium, 1.190096537, 1.19e-07]
    - [premiums, {group: '4'}, premium, 1.14668571, 1.15e-07]
    - [premiums, {group: '5'}, premium, 1.030042321, 1.03e-07]
    - [premiums, {group: '6'}, premium, 0.972595844, 1.0e-07]
    - [premiums, {group: '7'}, premium, 0.8877265057, 1.0e-07]
    - [premiums, {group: '8'}, premium, 0.7982582244, 1.0e-07]
    - [premiums, {group: '9'}, premium, 0.8503229483, 1.0e-07]

hierarchy:
  method: actuar
  spec:
    model: buhlmann-straub
    data: {path: hachemeister.csv, columns: {group: state, period: quarter, exposure: weight, ratio: ratio, levels: [cohort]}}
    grid: {estimator: [buhlmann-gisler, ohlsson, iterative]}
  answers:
    - [premiums, {estimator: buhlmann-gisler, group: '1'}, premium, 2049.732556, 0.00205]
    - [premiums, {estimator: buhlmann-gisler, group: '2'}, premium, 1522.03165, 0.00152]
    - [premiums, {estimator: buhlmann-gisler, group: '3'}, premium, 1864.280056, 0.00186]
    - [premiums, {estimator: buhlmann-gisler, group: '4'}, premium, 1488.504347, 0.00149]
    - [premiums, {estimator: buhlmann-gisler, group: '5'}, premium, 1587.096721, 0.00159]
    - [premiums, {estimator: ohlsson, group: '1'}, premium, 2048.750246, 0.00205]
    - [premiums, {estimator: ohlsson, group: '2'}, premium, 1523.250816, 0.00152]
    - [premiums, {estimator: ohlsson, group: '3'}, premium, 1871.491333, 0.00187]
    - [premiums, {estimator: ohlsson, group: '4'}, premium, 1494.228905, 0.00149]
    - [premiums, {estimator: ohlsson, group: '5'}, premium, 1585.748414, 0.00159]
    - [premiums, {estimator: iterative, group: '1'}, premium, 2048.323658, 0.00205]
    - [premiums, {estimator: iterative, group: '2'}, premium, 1523.799691, 0.00152]
    - [premiums, {estimator: iterative, group: '3'}, premium, 1874.625419, 0.00187]
    - [premiums, {estimator: iterative, group: '4'}, premium, 1496.562991, 0.0015]
    - [premiums, {estimator: iterative, group: '5'}, premium, 1585.168722, 0.00159]

iterative:
  method: actuar
  spec:
    model: buhlmann-straub
    data: {path: hachemeister.csv, columns: {group: state, period: quarter, exposure: weight, ratio: ratio}}
    settings: {estimator: iterative}
  answers:
    - [premiums, {group: '1'}, premium, 2053.062553, 0.00205]
    - [premiums, {group: '2'}, premium, 1528.634648, 0.00153]
    - [premiums, {group: '3'}, premium, 1789.941768, 0.00179]
    - [premiums, {group: '4'}, premium, 1467.977256, 0.00147]
    - [premiums, {group: '5'}, premium, 1604.858623, 0.0016]

laplace-influence:
  method: quadrature
  amounts: [14.0]
  spec:
    model: known-prior
    data: {}
    settings: {likelihood: {family: laplace, sd: 3}, influence: [10, 14, 30, 1000]}
    priors: {theta: {family: normal, mean: 10, sd: 2}}
  answers:
    - [influence, {claim: '10'}, premium, 10.0, 0.0001]
    - [influence, {claim: '14'}, premium, 11.59777416, 0.000116]
    - [influence, {claim: '30'}, premium, 11.88561808, 0.000119]
    - [influence, {claim: '1000'}, premium, 11.88561808, 0.000119]
    - [premiums, {group: all}, premium, 11.59777416, 0.000116]

mixture-danish:
  method: two independent samplers
  spec:
    model: dirichlet-mixture
    data: {path: danish_fire_1988.csv}
    settings: {kernel: gamma, shape: 1, concentration: 1}
    priors: {base: {family: gamma, shape: 10, rate: 2}}
    sampler: {draws: 5000, seed: 1}
  answers:
    - [premiums, {group: all}, premium, 3.4439, 0.005]
    - [parameters, {parameter: clusters}, estimate, 2.0631, 0.03]

mixture-gamma-small:
  method: enumeration
  amounts: [0.4, 0.7, 1.1, 1.3, 2.0, 2.6, 9.5, 14.0]
  spec:
    model: dirichlet-mixture
    data: {}
    settings: {kernel: gamma, shape: 2, concentration: 1.5}
    priors: {base: {family: gamma, shape: 3, rate: 4}}
    sampler: {draws: 20000, seed: 1}
  answers:
    - [premiums, {group: all}, premium, 3.858337481, 0.006]
    - [parameters, {parameter: clusters}, estimate, 3.723430781, 0.04]

robust-gamma-influence:
  method: quadrature
  spec:
    model: robust-gamma
    data: {path: swiss_fire.csv, columns: {group: category, period: year, exposure: sum_insured_kchf, ratio: intensity_permille}, exposure_unit: 1000000.0}
    settings: {collective: 1, between: 2, within: 2, within_variance: 100, influence: [1, 5, 12, 20, 50]}
  answers:
    - [influence, {claim: '1'}, premium, 1.024777455, 0.00307]
    - [influence, {claim: '5'}, premium, 4.718885484, 0.0142]
    - [influence, {claim: '12'}, premium, 8.308834815, 0.0249]
    - [influence, {claim: '20'}, premium, 4.208345952, 0.0126]
    - [influence, {claim: '50'}, premium, 1.541058664, 0.00462]

robust-gamma:
  method: quadrature
  spec:
    model: robust-gamma
    data: {path: swiss_fire.csv, columns: {group: category, period: year, exposure: sum_insured_kchf, ratio: intensity_permille}, exposure_unit: 1000000.0}
    settings: {collective: 0.981, between: 0.108, within: 19.162, within_variance: 10000}
  answers:
    - [premiums, {group: '1'}, premium, 1.007240965, 0.00201]
    - [premiums, {group: '2'}, premium, 0.66144077, 0.00132]
    - [premiums, {group: '3'}, premium, 2.373401418, 0.00475]
    - [premiums, {group: '4'}, premium, 1.485492198, 0.00297]
    - [premiums, {group: '5'}, premium, 1.071848377, 0.00214]
    - [premiums, {group: '6'}, premium, 0.9364093446, 0.00187]
    - [premiums, {group: '7'}, premium, 0.8064813863, 0.00161]
    - [premiums, {group: '8'}, premium, 0.4221531913, 0.000844]
    - [premiums, {group: '9'}, premium, 0.5891983518, 0.00118]
    - [outliers, {group: '2', period: '1'}, tau, 45.26645946, 0.453]
    - [outliers, {group: '2', period: '2'}, tau, 9.239025577, 0.0924]
    - [outliers, {group: '2', period: '3'}, tau, 7.860024125, 0.0786]
    - [outliers, {group: '2', period: '4'}, tau, 120.3319235, 1.2]
    - [outliers, {group: '2', period: '5'}, tau, 25.64831124, 0.256]
    - [outliers, {group: '4', period: '1'}, tau, 3.217777231, 0.0322]
    - [outliers, {group: '4', period: '2'}, tau, 4.353635517, 0.0435]
    - [outliers, {group: '4', period: '3'}, tau, 99.97010856, 1.0]
    - [outliers, {group: '4', period: '4'}, tau, 68.77942321, 0.688]
    - [outliers, {group: '4', period: '5'}, tau, 152.2536073, 1.52]

trend:
  method: actuar
  spec:
    model: hachemeister
    data: {path: hachemeister.csv, columns: {group: state, period: quarter, exposure: weight, ratio: ratio}}
    settings: {predict: 13}
    grid: {intercept: [origin, barycentre]}
  answers:
    - [premiums, {intercept: origin, group: '1'}, premium, 2436.752212, 0.244]
    - [premiums, {intercept: origin, group: '2'}, premium, 1650.532919, 0.165]
    - [premiums, {intercept: origin, group: '3'}, premium, 2073.296097, 0.207]
    - [premiums, {intercept: origin, group: '4'}, premium, 1507.070108, 0.151]
    - [premiums, {intercept: origin, group: '5'}, premium, 1759.403037, 0.176]
    - [premiums, {intercept: barycentre, group: '1'}, premium, 2456.519163, 0.00246]
    - [premiums, {intercept: barycentre, group: '2'}, premium, 1651.005246, 0.00165]
    - [premiums, {intercept: barycentre, group: '3'}, premium, 2071.252396, 0.00207]
    - [premiums, {intercept: barycentre, group: '4'}, premium, 1596.987076, 0.0016]
    - [premiums, {intercept: barycentre, group: '5'}, premium, 1697.871206, 0.0017]
