package study

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"example.com/gridflow/pf"
)

// testdata/version1 holds two shards of each kind of study, the second killed
// on its way. They stand for users' folders: never write them again.
func version1Sources(t *testing.T, net *pf.Network) map[string]Source {
	table, _, err := readChanges(t, net, "1 0 CT_TAREALOAD 2 CT_LOAD_ALL_PQ CT_REL 1.5", "2 0 CT_TBRCH 2 BR_STATUS CT_REP 0")
	check(t, err)
	steps, _, err := readProfile(t, net, "time,load_scale,gen 2 mw\n2030-01-01 00:00,10,80\n2030-01-01 01:00,1.2,60")
	check(t, err)
	return map[string]Source{"outages": allOutages(net), "changes": table, "profile": steps}
}

func TestVersion1FoldersResumeAndMerge(t *testing.T) {
	net := valley()
	for name, source := range version1Sources(t, net) {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			check(t, os.CopyFS(dir, os.DirFS(filepath.Join("testdata", "version1", name))))
			shards := []string{filepath.Join(dir, "0"), filepath.Join(dir, "1")}
			s := must(New(t.Context(), net, source, pf.Options{Slack: pf.SlackDistributed}))(t)
			for i, shard := range shards {
				must(s.Save(t.Context(), shard, SaveOptions{Shard: Shard{i, 2}, Resume: true, OnProgress: func(done, _ int) {
					if done == 0 {
						t.Errorf("nothing of shard %d was kept", i)
					}
				}}))(t)
			}
			merged := must(Merge(t.Context(), t.TempDir(), shards, MergeOptions{}))(t)
			want, rows := collect(t, s), 0
			for got, err := range merged.Records() {
				check(t, err)
				r := want[rows]
				if rows++; got.Label != r.Label || got.Status != r.Status ||
					r.Status == pf.Solved && (math.Abs(got.VMMin-r.VMMin) > 1e-6 || got.Violations != len(r.Violations)) {
					t.Errorf("got %+v, want %+v", got, r)
				}
			}
			if o := must(merged.Overview())(t); rows != len(want) || len(o.Ranking) == 0 {
				t.Errorf("%d rows: %+v", rows, o)
			}
		})
	}
}
