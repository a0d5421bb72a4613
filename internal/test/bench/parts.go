package main

import (
	"context"
	"fmt"
	"slices"
	"strings"
)

// part is some measures that can be asked for by name.
type part struct {
	name string
	run  func(*bench, context.Context) error
}

// deployments holds the parts in the order in which they run. Those of one line share a deployment, and each line gets a new one.
var deployments = [][]part{
	{
		{"small", (*bench).whenSmall}, {"floor", (*bench).againstFloor}, {"large", (*bench).whenLarge}, {"reads", (*bench).hotReads},
		{"tokens", (*bench).tokens}, {"burst", (*bench).signInBurst}, {"memory", (*bench).memory},
		{"network", (*bench).network}, {"replicas", (*bench).replicas}, {"plans", (*bench).plans},
	},
	{{"sign-in", (*bench).signInCost}},
	{{"migration", (*bench).migration}},
	{{"large-tenant", (*bench).largeTenant}},
	{{"console", (*bench).console}},
	{{"directory", (*bench).directory}},
	{{"feed", (*bench).feed}},
	{{"neighbour", (*bench).neighbour}},
	{{"overload", (*bench).overload}},
	{{"import", (*bench).importing}},
	{{"import-mail", (*bench).importingWithMail}},
	{{"users", (*bench).importingUsers}},
	{{"rollout", (*bench).rollout}},
	{{"trials", (*bench).trials}},
	{{"standalone", (*bench).standalone}},
	{{"day", (*bench).day}},
	{{"tables", (*bench).tables}},
	{{"million", (*bench).millionTenants}},
}

// usualParts are those that run unless others are asked for. The rest take some minutes each.
var usualParts = []string{"small", "floor", "large", "reads", "tokens", "burst", "memory", "network", "replicas", "plans", "sign-in", "migration", "large-tenant"}

func partNames() (names []string) {
	for _, p := range slices.Concat(deployments...) {
		names = append(names, p.name)
	}
	return names
}

// choose returns the named parts, by deployment. The name "all" stands for every part.
func choose(names []string) (chosen [][]part, err error) {
	if slices.Contains(names, "all") {
		return deployments, nil
	}
	for _, name := range names {
		if !slices.Contains(partNames(), name) {
			return nil, fmt.Errorf("there is no part %q; there are %s", name, strings.Join(partNames(), ", "))
		}
	}
	for _, parts := range deployments {
		parts = slices.DeleteFunc(slices.Clone(parts), func(p part) bool { return !slices.Contains(names, p.name) })
		if len(parts) > 0 {
			chosen = append(chosen, parts)
		}
	}
	return chosen, nil
}
