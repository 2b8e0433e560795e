# Values from independent methods. A row is: table, the row's keys, column, value, tolerance.

ancova-free-p:
  method: slice sampler, 100,000 draws
  spec:
    model: generalized-t
    data: {path: paid_1978.csv, columns: {amount: paid}, cumulative: false}
    settings: {mean: ancova, p: estimate, q: 2, nonpositive: floor, floor: 0.01}
    sampler: {draws: 5000, seed: 1}
  answers:
    - [parameters, {parameter: sigma}, estimate, 0.3682144982, 0.0108]
    - [criteria, {}, mean_deviance, 314.050045, 1.6]
    - [criteria, {}, dic, 327.4559829, 3.0]
    - [criteria, {}, dic_median, 337.2845091, 3.0]
    - [criteria, {}, mse, 3082820.281, 92500.0]
    - [total, {}, reserve, 195712.9651, 2940.0]
    - [parameters, {parameter: p}, median, 1.196054408, 0.0598]
    - [outliers, {origin: '1978', development: '14'}, psi, 20.6, 2.47]
    - [outliers, {origin: '1979', development: '11'}, psi, 6.9, 0.828]
    - [outliers, {origin: '1981', development: '13'}, psi, 4.4, 0.528]

ancova-t:
  method: slice sampler, 100,000 draws; does not exist
  spec:
    model: generalized-t
    data: {path: paid_1978.csv, columns: {amount: paid}, cumulative: false}
    settings: {mean: ancova, p: 2, q: 1.24, nonpositive: floor, floor: 0.01}
    sampler: {draws: 5000, seed: 1}
  answers:
    - [parameters, {parameter: sigma}, estimate, 0.503771008, 0.00753]
    - [criteria, {}, mean_deviance, 316.3678394, 1.6]
    - [criteria, {}, dic, 329.1134252, 3.0]
    - [criteria, {}, dic_median, 337.9698464, 3.0]
    - [criteria, {}, mse, 3064672.643, 91900.0]
    - [total, {}, reserve, 204743.8185, 3070.0]
    - [total, {}, q50, 254724.5385, 7640.0]
    - [outliers, {origin: '1978', development: '14'}, psi, 23.3, 2.8]
    - [outliers, {origin: '1979', development: '11'}, psi, 7.7, 0.924]
    - [outliers, {origin: '1981', development: '13'}, psi, 4.9, 0.588]
    - [total, {}, sd, null, 0.0]

anova-cauchy:
  method: slice sampler, 100,000 draws
  spec:
    model: generalized-t
    data: {path: paid_1978.csv, columns: {amount: paid}, cumulative: false}
    settings: {mean: anova, p: 2, q: 0.5, nonpositive: floor, floor: 0.01}
    sampler: {draws: 5000, seed: 1}
  answers:
    - [parameters, {parameter: sigma}, estimate, 0.3348883591, 0.00703]
    - [criteria, {}, mean_deviance, 309.1004107, 1.6]
    - [criteria, {}, dic, 342.7347059, 3.0]
    - [criteria, {}, dic_median, 358.2500417, 3.0]
    - [criteria, {}, mse, 2889922.836, 86700.0]
    - [total, {}, reserve, 211880.6695, 3180.0]
    - [outliers, {origin: '1978', development: '14'}, psi, 65.6, 7.87]
    - [outliers, {origin: '1979', development: '11'}, psi, 17.5, 2.1]
    - [outliers, {origin: '1981', development: '13'}, psi, 14.6, 1.75]

anova-near-normal:
  method: slice sampler, 100,000 draws
  spec:
    model: generalized-t
    data: {path: paid_1978.csv, columns: {amount: paid}, cumulative: false}
    settings: {mean: anova, p: 2, q: 50, nonpositive: floor, floor: 0.01}
    sampler: {draws: 5000, seed: 1}
  answers:
    - [parameters, {parameter: sigma}, estimate, 1.424514336, 0.0165]
    - [criteria, {}, mean_deviance, 506.4244318, 1.6]
    - [criteria, {}, dic, 542.2542137, 3.0]
    - [criteria, {}, dic_median, 542.5358315, 3.0]
    - [criteria, {}, mse, 3347401.31, 100000.0]
    - [total, {}, reserve, 231529.5326, 5790.0]
    - [total, {}, q50, 376449.9973, 11300.0]

chain-ladder-1978:
  method: closed form; the paper
  spec:
    model: chain-ladder
    data: {path: paid_1978.csv, columns: {amount: paid}, cumulative: false}
  answers:
    - [total, {}, reserve, 212455.26, 0.01]
    - [projections, {origin: '1995', development: '4'}, fitted, 8640.0, 1.0]

light-right-tail:
  method: NUTS
  spec:
    model: generalized-t
    data: {path: paid_1978.csv, columns: {amount: paid}, cumulative: false}
    settings: {mean: ancova, p: 2, q: estimate, right_tail: normal, nonpositive: floor, floor: 0.01}
    sampler: {draws: 5000, seed: 1}
  answers:
    - [parameters, {parameter: sigma}, estimate, 0.478, 0.025]
    - [parameters, {parameter: sigma_right}, estimate, 0.5146, 0.02]
    - [criteria, {}, mean_deviance, 289.3, 2.0]
    - [total, {}, q50, 214147.0, 4280.0]
    - [total, {}, q95, 258522.0, 7760.0]

mack-genins:
  method: chainladder
  spec:
    model: chain-ladder
    data: {path: genins.csv, columns: {amount: value}, cumulative: true}
    settings: {last_sigma: log-linear}
  answers:
    - [reserves, {origin: '2002'}, reserve, 94633.81455, 0.0946]
    - [reserves, {origin: '2002'}, sd, 71835.1872, 0.0718]
    - [reserves, {origin: '2003'}, reserve, 469511.2901, 0.47]
    - [reserves, {origin: '2003'}, sd, 119473.7361, 0.119]
    - [reserves, {origin: '2004'}, reserve, 709637.8208, 0.71]
    - [reserves, {origin: '2004'}, sd, 131572.8329, 0.132]
    - [reserves, {origin: '2005'}, reserve, 984888.639, 0.985]
    - [reserves, {origin: '2005'}, sd, 260530.0149, 0.261]
    - [reserves, {origin: '2006'}, reserve, 1419459.458, 1.42]
    - [reserves, {origin: '2006'}, sd, 410406.8902, 0.41]
    - [reserves, {origin: '2007'}, reserve, 2177640.62, 2.18]
    - [reserves, {origin: '2007'}, sd, 557795.5417, 0.558]
    - [reserves, {origin: '2008'}, reserve, 3920301.012, 3.92]
    - [reserves, {origin: '2008'}, sd, 874882.2177, 0.875]
    - [reserves, {origin: '2009'}, reserve, 4278972.263, 4.28]
    - [reserves, {origin: '2009'}, sd, 970959.7846, 0.971]
    - [reserves, {origin: '2010'}, reserve, 4625810.694, 4.63]
    - [reserves, {origin: '2010'}, sd, 1362981.07, 1.36]
    - [total, {}, reserve, 18680855.61, 18.7]
    - [total, {}, sd, 2441364.128, 2.44]

mack-raa:
  method: chainladder
  spec:
    model: chain-ladder
    data: {path: raa.csv, columns: {amount: value}, cumulative: true}
  answers:
    - [reserves, {origin: '1982'}, reserve, 153.9539171, 0.000154]
    - [reserves, {origin: '1982'}, sd, 206.2200594, 0.000206]
    - [reserves, {origin: '1983'}, reserve, 617.3709238, 0.000617]
    - [reserves, {origin: '1983'}, sd, 623.3766726, 0.000623]
    - [reserves, {origin: '1984'}, reserve, 1636.142163, 0.00164]
    - [reserves, {origin: '1984'}, sd, 747.1752251, 0.000747]
    - [reserves, {origin: '1985'}, reserve, 2746.736343, 0.00275]
    - [reserves, {origin: '1985'}, sd, 1469.45715, 0.00147]
    - [reserves, {origin: '1986'}, reserve, 3649.103184, 0.00365]
    - [reserves, {origin: '1986'}, sd, 2001.856931, 0.002]
    - [reserves, {origin: '1987'}, reserve, 5435.30259, 0.00544]
    - [reserves, {origin: '1987'}, sd, 2209.242094, 0.00221]
    - [reserves, {origin: '1988'}, reserve, 10907.19251, 0.0109]
    - [reserves, {origin: '1988'}, sd, 5357.869298, 0.00536]
    - [reserves, {origin: '1989'}, reserve, 10649.9841, 0.0106]
    - [reserves, {origin: '1989'}, sd, 6333.165866, 0.00633]
    - [reserves, {origin: '1990'}, reserve, 16339.44253, 0.0163]
    - [reserves, {origin: '1990'}, sd, 24566.28791, 0.0246]
    - [total, {}, reserve, 52135.22826, 0.0521]
    - [total, {}, sd, 26909.01116, 0.0269]

one-year:
  method: chainladder; matches R ChainLadder
  spec:
    model: chain-ladder
    data: {path: mw2008.csv, columns: {amount: value}, cumulative: true}
  answers:
    - [reserves, {origin: '2002'}, reserve, 4377.669804, 0.00438]
    - [reserves, {origin: '2002'}, sd, 566.1743949, 0.000566]
    - [reserves, {origin: '2003'}, reserve, 9347.476647, 0.00935]
    - [reserves, {origin: '2003'}, sd, 1563.80746, 0.00156]
    - [reserves, {origin: '2004'}, reserve, 28392.40576, 0.0284]
    - [reserves, {origin: '2004'}, sd, 4157.27327, 0.00416]
    - [reserves, {origin: '2005'}, reserve, 51444.02067, 0.0514]
    - [reserves, {origin: '2005'}, sd, 10536.43799, 0.0105]
    - [reserves, {origin: '2006'}, reserve, 111811.1231, 0.112]
    - [reserves, {origin: '2006'}, sd, 30319.46383, 0.0303]
    - [reserves, {origin: '2007'}, reserve, 187084.1783, 0.187]
    - [reserves, {origin: '2007'}, sd, 35967.03844, 0.036]
    - [reserves, {origin: '2008'}, reserve, 411864.2251, 0.412]
    - [reserves, {origin: '2008'}, sd, 45090.18211, 0.0451]
    - [reserves, {origin: '2009'}, reserve, 1433505.008, 1.43]
    - [reserves, {origin: '2009'}, sd, 69552.33973, 0.0696]
    - [total, {}, reserve, 2237826.107, 2.24]
    - [total, {}, sd, 108401.3875, 0.108]
    - [reserves, {origin: '2002'}, cdr_sd, 566.1743949, 0.000566]
    - [reserves, {origin: '2003'}, cdr_sd, 1486.560344, 0.00149]
    - [reserves, {origin: '2004'}, cdr_sd, 3923.098608, 0.00392]
    - [reserves, {origin: '2005'}, cdr_sd, 9722.859763, 0.00972]
    - [reserves, {origin: '2006'}, cdr_sd, 28442.62156, 0.0284]
    - [reserves, {origin: '2007'}, cdr_sd, 20954.28697, 0.021]
    - [reserves, {origin: '2008'}, cdr_sd, 28119.31796, 0.0281]
    - [reserves, {origin: '2009'}, cdr_sd, 53320.82105, 0.0533]
    - [total, {}, cdr_sd, 81080.54679, 0.0811]

state-space:
  method: slice sampler, 100,000 draws
  spec:
    model: generalized-t
    data: {path: paid_1978.csv, columns: {amount: paid}, cumulative: false}
    settings: {mean: state-space, p: estimate, q: 2, nonpositive: floor, floor: 0.01}
    sampler: {draws: 5000, seed: 1}
  answers:
    - [parameters, {parameter: sigma}, estimate, 0.3368437759, 0.0122]
    - [criteria, {}, mean_deviance, 304.1906544, 1.6]
    - [criteria, {}, dic, 322.9196401, 3.0]
    - [criteria, {}, dic_median, 337.2378249, 3.0]
    - [criteria, {}, mse, 2831091.105, 84900.0]
    - [total, {}, reserve, 201357.455, 3020.0]
    - [parameters, {parameter: p}, median, 1.145798036, 0.0573]
    - [outliers, {origin: '1978', development: '14'}, psi, 22.2, 2.66]
    - [outliers, {origin: '1979', development: '11'}, psi, 7.1, 0.852]
    - [outliers, {origin: '1981', development: '13'}, psi, 4.9, 0.588]

threshold-1984:
  method: slice sampler, 100,000 draws
  spec:
    model: generalized-t
    data: {path: paid_1978.csv, columns: {amount: paid}, cumulative: false}
    settings: {mean: state-space, threshold: 1984, p: estimate, q: estimate, nonpositive: floor, floor: 0.01}
    sampler: {draws: 5000, seed: 1}
  answers:
    - [parameters, {parameter: sigma}, estimate, 0.2297424321, 0.00994]
    - [criteria, {}, mean_deviance, 211.7031887, 1.6]
    - [criteria, {}, dic, 236.3190517, 3.0]
    - [criteria, {}, dic_median, 268.0038589, 3.0]
    - [criteria, {}, mse, 1540449.807, 46200.0]
    - [total, {}, reserve, 280155.2707, 4200.0]
    - [parameters, {parameter: p}, median, 1.549149973, 0.0775]
    - [parameters, {parameter: q}, median, 0.8622567564, 0.0431]
    - [outliers, {origin: '1978', development: '14'}, psi, 63.8, 7.66]
    - [outliers, {origin: '1979', development: '11'}, psi, 19.1, 2.29]
    - [outliers, {origin: '1981', development: '13'}, psi, 14.2, 1.7]

bornhuetter-ferguson:
  method: chainladder
  spec:
    model: bornhuetter-ferguson
    data: {path: us_auto_paid.csv, columns: {amount: value}, cumulative: true}
    settings: {loss_ratio: 0.7}
  answers:
    - [reserves, {origin: '1999'}, reserve, 89359.1761, 0.0894]
    - [reserves, {origin: '2000'}, reserve, 202339.0793, 0.202]
    - [reserves, {origin: '2001'}, reserve, 453687.5445, 0.454]
    - [reserves, {origin: '2002'}, reserve, 1014316.605, 1.01]
    - [reserves, {origin: '2003'}, reserve, 2213943.543, 2.21]
    - [reserves, {origin: '2004'}, reserve, 4947836.485, 4.95]
    - [reserves, {origin: '2005'}, reserve, 10160929.82, 10.2]
    - [reserves, {origin: '2006'}, reserve, 19361542.24, 19.4]
    - [reserves, {origin: '2007'}, reserve, 39348286.52, 39.3]

cape-cod:
  method: chainladder
  spec:
    model: bornhuetter-ferguson
    data: {path: us_auto_paid.csv, columns: {amount: value}, cumulative: true}
    settings: {loss_ratio: cape-cod}
  answers:
    - [reserves, {origin: '1999'}, reserve, 89593.44025, 0.0896]
    - [reserves, {origin: '2000'}, reserve, 202869.5317, 0.203]
    - [reserves, {origin: '2001'}, reserve, 454876.9324, 0.455]
    - [reserves, {origin: '2002'}, reserve, 1016975.739, 1.02]
    - [reserves, {origin: '2003'}, reserve, 2219747.62, 2.22]
    - [reserves, {origin: '2004'}, reserve, 4960807.741, 4.96]
    - [reserves, {origin: '2005'}, reserve, 10187567.73, 10.2]
    - [reserves, {origin: '2006'}, reserve, 19412300.49, 19.4]
    - [reserves, {origin: '2007'}, reserve, 39451442.04, 39.5]

odp-genins:
  method: two bootstraps
  spec:
    model: odp-bootstrap
    data: {path: genins.csv, columns: {amount: value}, cumulative: true}
    sampler: {draws: 5000, seed: 1}
  answers:
    - [total, {}, reserve, 18870000.0, 189000.0]
    - [total, {}, sd, 2980000.0, 119000.0]

latest-diagonal-empty:
  spec:
    model: chain-ladder
    data: {path: ../tests/reserving/samples/latest-diagonal-empty.csv, layout: wide, cumulative: true}
  answers:
    - [total, {}, reserve, 66210.82609, 0.0662]  # numpy

bootstrap-tail:
  spec:
    model: odp-bootstrap
    data: {path: genins.csv, columns: {amount: value}, cumulative: true}
    settings: {tail: 1.05}
  answers:
    - [total, {}, reserve, 21332802.89, 533000.0]  # numpy

cape-cod-trended:
  spec:
    model: bornhuetter-ferguson
    data: {path: us_auto.csv, columns: {amount: paid}, cumulative: true}
    settings: {loss_ratio: cape-cod, trend: 0.05, decay: 0.75}
  answers:
    - [total, {}, reserve, 84501127.81, 84.5]  # numpy

clark:
  spec:
    model: clark
    data: {path: genins.csv, columns: {amount: value}, cumulative: true}
    settings: {curve: loglogistic, last_lag: 20}
  answers:
    - [total, {}, reserve, 28925036.59, 2890.0]  # numpy

diagonal-excluded:
  spec:
    model: chain-ladder
    data: {path: raa.csv, columns: {amount: value}, cumulative: true}
    settings: {exclude: [{valuation: 1988}]}
  answers:
    - [total, {}, reserve, 50782.4777, 0.0508]  # numpy

high-and-low:
  spec:
    model: chain-ladder
    data: {path: raa.csv, columns: {amount: value}, cumulative: true}
    settings: {periods: 5, drop_high: 1, drop_low: 1}
  answers:
    - [total, {}, reserve, 69032.35637, 0.069]  # numpy and chainladder

munich-incurred:
  spec:
    model: munich
    data: {path: quarg_mack.csv, columns: {amount: paid, incurred: incurred}, cumulative: true}
    settings: {project: incurred}
  answers:
    - [total, {}, ultimate, 32719.5125, 0.0327]  # numpy and chainladder

munich-paid:
  spec:
    model: munich
    data: {path: quarg_mack.csv, columns: {amount: paid, incurred: incurred}, cumulative: true}
    settings: {project: paid}
  answers:
    - [total, {}, ultimate, 32121.49699, 0.0321]  # numpy and chainladder

near-zero-cells:
  spec:
    model: chain-ladder
    data: {path: ../tests/reserving/samples/near-zero-cells.csv, cumulative: true}
  answers:
    - [total, {}, reserve, 43751604.24, 43.8]  # numpy
    - [total, {}, q95, null, 0.0]  # no honest value

one-diagonal:
  spec:
    model: chain-ladder
    data: {path: ../tests/reserving/samples/one-diagonal.csv, cumulative: true, gaps: unknown}
    settings: {factors: [1.6, 1.22, 1.11, 1.06, 1.03, 1.02, 1.01]}
  answers:
    - [total, {}, reserve, 1509415.118, 1.51]  # numpy

one-factor-selected:
  spec:
    model: chain-ladder
    data: {path: raa.csv, columns: {amount: value}, cumulative: true}
    settings: {factors: {1: 2.5}}
  answers:
    - [total, {}, reserve, 49071.43365, 0.0491]  # numpy
    - [factors, {development: '1'}, computed, 2.999358651, 3.0e-06]  # numpy
    - [link_ratios, {origin: '1981', development: '2'}, ratio, 1.319022856, 1.32e-06]  # numpy

selected-factors:
  spec:
    model: chain-ladder
    data: {path: raa.csv, columns: {amount: value}, cumulative: true}
    settings: {factors: [3, 1.6, 1.27, 1.17, 1.11, 1.04, 1.03, 1.017, 1.009], tail: 1.005}
  answers:
    - [total, {}, reserve, 51518.79062, 0.0515]  # numpy and chainladder

tail-exponential:
  spec:
    model: chain-ladder
    data: {path: raa.csv, columns: {amount: value}, cumulative: true}
    settings: {tail: exponential, tail_from: 4}
  answers:
    - [factors, {development: '10'}, factor, 1.011638087, 1.01e-06]  # numpy and chainladder
    - [total, {}, reserve, 54615.56327, 0.0546]  # numpy

tail-inverse-power:
  spec:
    model: chain-ladder
    data: {path: raa.csv, columns: {amount: value}, cumulative: true}
    settings: {tail: inverse-power}
  answers:
    - [factors, {development: '10'}, factor, 1.101482118, 1.1e-06]  # numpy and chainladder
    - [total, {}, reserve, 73763.3234, 0.0738]  # numpy

tail-near-one:
  spec:
    model: chain-ladder
    data: {path: ../tests/reserving/samples/tail-near-one.csv, cumulative: true}
    settings: {tail: exponential}
  answers:
    - [factors, {development: '9'}, factor, 1.000652333, 1.0e-06]  # numpy

tail-weibull:
  spec:
    model: chain-ladder
    data: {path: raa.csv, columns: {amount: value}, cumulative: true}
    settings: {tail: weibull}
  answers:
    - [factors, {development: '10'}, factor, 1.011790007, 1.01e-06]  # numpy and chainladder
    - [total, {}, reserve, 54647.94075, 0.0546]  # numpy

yield-curve:
  spec:
    model: chain-ladder
    data: {path: genins.csv, columns: {amount: value}, cumulative: true}
    settings: {discount_rate: {1: 0.02, 2: 0.03, 5: 0.045}}
  answers:
    - [cash_flows, {period: '2013'}, discounted, 2891016.016, 2.89]  # numpy

ages-in-quarters:
  spec:
    model: chain-ladder
    data: {path: ../tests/reserving/samples/ages-in-quarters.csv, cumulative: true}
  answers:
    - [total, {}, reserve, 1868798.293, 1.87]  # numpy

coarser-on-request:
  spec:
    model: chain-ladder
    data: {path: ../tests/reserving/samples/ages-in-quarters.csv, cumulative: true, development_grain: year}
  answers:
    - [total, {}, reserve, 1868798.293, 1.87]  # numpy
    - [total, {}, sd, 212251.0089, 0.212]  # numpy

fiscal-years:
  spec:
    model: chain-ladder
    data: {path: ../tests/reserving/samples/fiscal-years.csv, layout: transactions, columns: {origin: loss_date, valuation: paid_date, amount: paid}, as_of: '2025-03-31', year_end: 3}
  answers:
    - [total, {}, reserve, 472519.4532, 0.473]  # numpy

incurred-falls:
  spec:
    model: chain-ladder
    data: {path: ../tests/reserving/samples/incurred-falls.csv, cumulative: true, measure: incurred}
  answers:
    - [total, {}, reserve, -28438.45848, 0.0284]  # numpy

mid-year-earned:
  spec:
    model: chain-ladder
    data: {path: ../tests/reserving/samples/mid-year-earned.csv, cumulative: true, newest_origin: earned}
  answers:
    - [total, {}, reserve, 1384871.797, 1.38]  # numpy

mid-year-warned:
  spec:
    model: chain-ladder
    data: {path: ../tests/reserving/samples/mid-year-earned.csv, cumulative: true}
  answers:
    - [total, {}, reserve, 1742766.204, 1.74]  # numpy

new-roles-are-not-guessed:
  spec:
    model: chain-ladder
    data: {path: ../tests/reserving/samples/new-roles-are-not-guessed.csv, columns: {amount: paid}, cumulative: true}
  answers:
    - [total, {}, reserve, 74869788.12, 74.9]  # numpy

origin-absent:
  spec:
    model: chain-ladder
    data: {path: ../tests/reserving/samples/origin-absent.csv, cumulative: true, gaps: unknown}
  answers:
    - [total, {}, reserve, 1558079.003, 1.56]  # numpy

paid-and-incurred:
  spec:
    model: chain-ladder
    data: {path: us_auto.csv, columns: {amount: paid, incurred: incurred}, cumulative: true}
    settings: {project: incurred}
  answers:
    - [total, {}, reserve, 71251070.11, 71.3]  # numpy
    - [total, {}, latest, 498050368.0, 498.0]  # numpy
    - [total, {}, case, 45431219.0, 45.4]  # numpy
    - [total, {}, ibnr, 25819851.11, 25.8]  # numpy

partial-diagonal-set-aside:
  spec:
    model: chain-ladder
    data: {path: ../tests/reserving/samples/partial-diagonal-set-aside.csv, cumulative: true, as_of: 2023}
  answers:
    - [total, {}, reserve, 1906008.449, 1.91]  # numpy

partial-diagonal:
  spec:
    model: chain-ladder
    data: {path: ../tests/reserving/samples/partial-diagonal-set-aside.csv, cumulative: true}
  answers:
    - [total, {}, reserve, 2105305.09, 2.11]  # numpy

transactions-grain:
  spec:
    model: chain-ladder
    data: {path: ../tests/reserving/samples/transactions-grain.csv, layout: transactions, columns: {origin: loss_date, valuation: paid_date, amount: paid}, as_of: '2024-12-31', origin_grain: year, development_grain: quarter}
  answers:
    - [total, {}, reserve, 819248.3443, 0.819]  # numpy

transactions:
  spec:
    model: chain-ladder
    data: {path: ../tests/reserving/samples/transactions-grain.csv, layout: transactions, columns: {origin: loss_date, valuation: paid_date, amount: paid}, as_of: '2024-12-31'}
  answers:
    - [total, {}, reserve, 819248.3443, 0.819]  # numpy
    - [total, {}, sd, 72995.73975, 0.073]  # numpy
    - [total, {}, latest, 2559165.8, 2.56]  # numpy
