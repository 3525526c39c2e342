package main

type remoteCommands struct{}
