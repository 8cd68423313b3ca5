#!/bin/sh
# Write a store, its rows and saved models into the current folder, with a released version.
set -e
small='synthetic[n_subspaces=2,per_subspace=12,dim=2,ambient_dim=8]'
sscbench run -m auto -m kmeans -m 'ensc-plus[weight_power=[1,2]]' \
    -d "$small" --keep-affinity --out store >/dev/null
sscbench run -m omp -d "${small%]},trials=2]" --out store >/dev/null
sscbench run -m tsc -d "$small" --settings-from leaderboard --out store >/dev/null
sscbench run -m lsr -d digits --tune 2 --time-limit 0.01 --out store >/dev/null
sscbench report store --format json >rows.json
table=../../stores/model-1.csv
sscbench cluster "$table[center=true,pca=5]" -k 2 -m tsc --save projected.h5 >/dev/null
sscbench cluster "$table" -k 2 -m kmeans --save plain.h5 >/dev/null
sscbench cluster "$table" -k 2 -m auto --save auto.h5 >/dev/null
for model in projected plain auto; do
    sscbench predict $model.h5 "$table[add_noise=0.2]" --scores >$model.csv
done
